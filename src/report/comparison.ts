import { type Content, foreign, type Markup, markup } from './markup';
import { section } from './page';
import type { Comparison, Picture } from './types';

function figure(picture: Picture, name: string, caption: Content, overlay?: Content): Markup {
  const source = `data:${picture.mime};base64,${Buffer.from(picture.bytes).toString('base64')}`;
  return markup`<figure><div class="frame">
<img alt="${name}" width="${picture.width}" height="${picture.height}" src="${source}">${overlay}</div>
<figcaption><b>${name}.</b> ${caption}</figcaption></figure>`;
}

/** Outlines the matched parts and fades the rest. The outline is light on dark, to show on any picture. */
function highlight(regions: Comparison['regions'], id: string): Markup {
  const outlines = regions.map((region) => region.map(([x, y]) => `${x.toFixed(4)},${y.toFixed(4)}`).join(' '));
  const polygons = (kind: string): Markup[] =>
    outlines.map((points) => markup`<polygon class="${kind}" points="${points}"/>`);
  return markup`<svg viewBox="0 0 1 1" preserveAspectRatio="none" aria-hidden="true">
<mask id="${id}"><rect width="1" height="1" fill="#fff"/>${polygons('hole')}</mask>
<rect width="1" height="1" fill="#fff" opacity=".55" mask="url(#${id})"/>
${polygons('region edge')}${polygons('region')}</svg>`;
}

/** @param place - Tells it from the others on its page. */
export function comparisonSection({ medium, original, leak, regions, summary }: Comparison, place = 0): Markup {
  const noun = medium === 'audio' ? 'Waveform of the' : 'The';
  const matched = regions.length > 0;
  const originalCaption = matched && 'The outline marks what the leak contains.';
  const leakCaption = summary !== '' && markup`Compared with the original: ${foreign(summary)}.`;
  return section(
    'The leak beside the original',
    markup`<div class="pictures ${medium}">
${figure(original, `${noun} original`, originalCaption, matched && highlight(regions, `unmatched${place || ''}`))}
${figure(leak, `${noun} leak`, leakCaption)}</div>`,
  );
}
