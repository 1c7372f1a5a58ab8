/**
 * Picks the tags that a copy keeps: orientation, density, colour, and who owns the picture.
 *
 * This is a list of what to keep rather than of what to drop, because EXIF, XMP, Photoshop resources and maker notes
 * can each hide a preview or a gain map: an unmarked picture inside the marked one. They also say where and when it
 * was taken.
 */
import type { Metadata } from 'sharp';
import { MAX_PACKET, MAX_PROFILE, MAX_TEXT, PNG_COLOUR_CHUNKS, type Tags } from '../source-info';
import { PNG_KEYWORDS, pngChunks } from './png';
import type { Container } from './recognise-format';
import { readCredits, type Credits } from './tiff';

const XMP_KEPT =
  '(?:dc:(?:rights|creator|title|description|publisher)|(?:xmpRights|xapRights|plus|cc):\\w+|' +
  'photoshop:(?:Credit|Source|AuthorsPosition)|Iptc4xmpCore:CreatorContactInfo|tiff:(?:Copyright|Artist))';
const IPTC_MARKER = 0x1c;
/** Character set, version, title, author, author's post, credit, source, copyright, contact and caption. */
const IPTC_KEPT = ['1:90', '2:0', '2:5', '2:80', '2:85', '2:110', '2:115', '2:116', '2:118', '2:120'];

export function displayTags(container: Container, { orientation = 1, icc }: Metadata): Tags {
  // libheif turns the pixels itself, so that any EXIF orientation has already been applied.
  const turned = container === 'heic' || container === 'avif';
  return {
    orientation: turned || orientation < 1 || orientation > 8 ? 1 : orientation,
    icc: icc && icc.length <= MAX_PROFILE ? icc.toString('base64') : undefined,
  };
}

export function readTags(container: Container, file: Buffer, metadata: Metadata): Tags {
  const exif = container === 'tiff' ? file : metadata.exif?.subarray(metadata.exif.indexOf('Exif\0\0') === 0 ? 6 : 0);
  const credits: Credits = exif ? readCredits(exif) : {};
  for (const name of Object.keys(PNG_KEYWORDS) as (keyof Credits)[]) {
    const comment = metadata.comments?.find(({ keyword }) => keyword === PNG_KEYWORDS[name]);
    credits[name] = (credits[name] || comment?.text)?.slice(0, MAX_TEXT) || undefined;
  }
  const { density = 0, xmp, iptc } = metadata;
  return {
    ...displayTags(container, metadata),
    density: density >= 1 && density <= 65_535 ? density : undefined,
    ...credits,
    xmp: xmp && rightsOnly(xmp.toString()),
    iptc: iptc && iptcRecords(iptc),
    pngColour: container === 'png' ? pngColour(file) : undefined,
  };
}

function rightsOnly(xmp: string): string | undefined {
  const elements = xmp.match(new RegExp(`<(${XMP_KEPT})(?:\\s[^<>]*)?(?:/>|(?<!/)>[^]{0,8000}?</\\1>)`, 'g')) ?? [];
  const rest = elements.reduce((text, element) => text.replace(element, ''), xmp);
  const attributes = rest.match(new RegExp(`\\s${XMP_KEPT}=(?:"[^"]*"|'[^']*')`, 'g')) ?? [];
  const kept = attributes.join('') + elements.join('');
  if (!kept) return undefined;
  const declarations = [...xmp.matchAll(/\sxmlns:(\w+)=(?:"[^"]*"|'[^']*')/g)];
  const used = new Map(
    declarations.filter(([, name]) => name !== 'rdf' && kept.includes(`${name}:`)).map(([text, name]) => [name, text]),
  );
  const packet =
    '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">' +
    `<rdf:Description rdf:about=""${[...used.values(), ...attributes].join('')}>${elements.join('')}` +
    '</rdf:Description></rdf:RDF></x:xmpmeta>';
  return Buffer.byteLength(packet) <= MAX_PACKET ? packet : undefined;
}

/** The credits among IPTC's records, which a TIFF holds bare and a JPEG among Photoshop's resources. */
function iptcRecords(block: Buffer): string | undefined {
  let at = 0;
  if (block[0] !== IPTC_MARKER) {
    const resource = block.indexOf('8BIM\x04\x04', 0, 'latin1');
    if (resource < 0) return undefined;
    at = resource + 6 + ((block[resource + 6] + 2) & ~1) + 4;
  }
  const records: Buffer[] = [];
  while (at + 5 <= block.length && block[at] === IPTC_MARKER) {
    const end = at + 5 + block.readUInt16BE(at + 3);
    const dataset = `${block[at + 1]}:${block[at + 2]}`;
    if (end <= block.length && IPTC_KEPT.includes(dataset)) records.push(block.subarray(at, end));
    at = end;
  }
  const kept = Buffer.concat(records);
  return kept.length > 0 && kept.length <= MAX_PACKET ? kept.toString('base64') : undefined;
}

function pngColour(file: Buffer): Tags['pngColour'] {
  const chunks = pngChunks(file);
  return Object.fromEntries(
    PNG_COLOUR_CHUNKS.flatMap((type) => {
      const data = chunks.get(type);
      return data && data.length <= 32 ? [[type, data.toString('base64')]] : [];
    }),
  );
}
