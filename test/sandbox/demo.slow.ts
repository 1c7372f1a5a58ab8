import { join } from 'node:path';
import { expect } from 'chai';
import { canLeakAs, mediumOf } from '../../src/media';
import { DEMO_MEDIA } from '../../src/media/demo';
import { assess } from '../../src/provider/publishing/assess';
import { hasFfmpeg } from '../media/audio/support';
import { start } from '../support/processes';
import { picture, scratch } from '../support/world';

// Whole demos, of a picture, a sound and a folder, run from the installed package.
describe('the demo', () => {
  for (const [medium, { extension, draw, leakExtension, average }] of Object.entries(DEMO_MEDIA)) {
    it(`makes up a work that bears four colluders, and a leak that may be one of it: ${medium}`, async function () {
      if (medium === 'video' && !hasFfmpeg()) this.skip();
      const [work, leak] = [extension, leakExtension].map((ending) => join(scratch(), `file${ending}`));
      await draw(work);
      expect(await mediumOf(work)).to.equal(medium);
      expect((await assess(work, {}, () => undefined)).bears).to.be.at.least(4);
      await average([work, work], leak);
      expect(canLeakAs(medium, await mediumOf(leak))).to.equal(true);
    });
  }

  it('takes a file or draws one, and not both', async () => {
    const { code, stderr } = await start(['demo', await picture(), '--draw', 'pdf'], { cwd: scratch() }).ended;
    expect([code, stderr]).to.deep.equal([2, 'cardmark: --draw makes up a file: give it or a file, not both\n']);
  });
});
