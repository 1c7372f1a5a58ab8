/** The leak beside the original, with the part that it shows outlined. */
import type { Finding } from '../../../console/types';
import { foreign, h, type Content } from '../../shared/dom';
import { picture } from '../controls';
import { sentence } from '../words';

type Regions = NonNullable<Finding['comparison']>['regions'];

function shape(tag: string, attributes: Record<string, string>): SVGElement {
  const element = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

/** Light on dark, to show on any picture. */
function outlines(regions: Regions): SVGElement {
  const overlay = shape('svg', { viewBox: '0 0 1 1', preserveAspectRatio: 'none', 'aria-hidden': 'true' });
  for (const kind of ['edge', 'line']) {
    overlay.append(...regions.map((region) => shape('polygon', { class: kind, points: region.join(' ') })));
  }
  return overlay;
}

export function comparisonView(job: string, { comparison, summary, original }: Finding): Content {
  if (!comparison) return undefined;
  const { regions, medium, pictures } = comparison;
  const figure = (side: number, name: string, caption: Content[], overlay?: Content): HTMLElement =>
    h(
      'figure',
      {},
      h('div', { class: 'frame' }, picture(`jobs/${job}/pictures/${pictures[side]}`, name), overlay),
      h('figcaption', {}, h('strong', {}, `${name}. `), ...caption),
    );
  const isMatched = regions.length > 0;
  return h(
    'div',
    { class: `pictures ${medium}` },
    figure(
      0,
      'Your original',
      [original && foreign(`${original}. `), isMatched && 'The outline marks what the leak shows.'],
      isMatched && outlines(regions),
    ),
    figure(1, 'The leak', [summary && sentence(summary)]),
  );
}
