import { expect } from 'chai';
import { InputError } from '../../../src';
import { LIMITS } from '../../../src/protocol/manifest';
import { sizeCode } from '../../../src/provider/publishing/sizing';
import { DEFAULT_GOAL, plan } from '../../../src/tardos';

describe('sizing a code', () => {
  const survey = (capacity, maxPositions = 1e6) => ({ description: '', maxPositions, capacity, wouldFit: () => '' });
  const request = { ...DEFAULT_GOAL, colluders: 5, cards: 800, decoder: 'symmetric' } as const;

  it('does not lengthen a code past what a manifest holds, for a file that reads poorly', () => {
    const { positions } = plan(request);
    const { shape, bears } = sizeCode('faint.png', request, survey(positions));
    expect(shape.positions * shape.cards).to.be.at.most(LIMITS.allCards);
    expect(bears).to.be.within(1, 4);
  });

  it('does not ask for a larger file to carry a code that no file may have', () => {
    const sizing = () => sizeCode('small.png', { ...request, positions: 6000 }, survey(1000, 1000));
    expect(sizing).to.throw(InputError, /positions times cards.*fewer/);
  });
});
