/**
 * Tells a camera's RAW file by its bytes. Most are TIFFs that open with a preview, which a decoder would take for the
 * picture. The make alone proves nothing, since an exported TIFF keeps it: there must be data from a sensor.
 */
import { TAG, tiffPages, type TiffDirectory } from '../tiff-directories';

/* eslint-disable no-control-regex -- the signatures are binary */
const SIGNATURES: readonly (readonly [string, RegExp])[] = [
  ['CR2', /^II\*\0.{4}CR\x02/s],
  ['CR3', /^.{4}ftypcrx /s],
  ['CRW', /^II\x1a\0\0\0HEAPCCDR/],
  ['RAF', /^FUJIFILMCCD-RAW/],
  ['ORF', /^(IIR[OS]\x08\0|MMOR\0\0)/],
  ['RW2', /^IIU\0.\0\0\0/s],
  ['X3F', /^FOVb/],
  ['MRW', /^\0MRM/],
  ['IIQ', /^((II\*\0|MM\0\*).{4})?(IIII.waR|MMMMRaw)/s],
  ['ARI', /^ARRI\x12\x34\x56\x78/],
];
/* eslint-enable no-control-regex */

const BY_MAKE: readonly (readonly [string, RegExp])[] = [
  ['NEF or NRW', /^nikon/i],
  ['ARW', /^sony/i],
  ['PEF', /^(pentax|ricoh|asahi)/i],
  ['SRW', /^samsung/i],
  ['3FR', /^(hasselblad|imacon)/i],
  ['IIQ', /^phase one/i],
  ['ERF', /epson/i],
  ['DCR or KDC', /kodak/i],
  ['MEF', /^mamiya/i],
  ['MOS', /^leaf/i],
];

const [DNG_VERSION, MAKERS_DATA] = [50_706, 50_740];
/** The size and the colours of the filter over the sensor. */
const FILTER_TAGS = [33_421, 33_422];
/** A colour filter array, and linear data. */
const SENSOR_PHOTOMETRICS = [32_803, 34_892];
/** Of Leaf, Kodak, Sony, Epson, Samsung, Nikon and Pentax. */
const MAKERS_COMPRESSIONS = [99, 262, 32_767, 32_769, 32_770, 32_772, 34_713, 65_000, 65_535];
const OLD_JPEG = 6;

function holdsSensorData(directory: TiffDirectory): boolean {
  const compression = directory.number(TAG.compression) ?? 1;
  return (
    SENSOR_PHOTOMETRICS.includes(directory.number(TAG.photometric) ?? 0) ||
    MAKERS_COMPRESSIONS.includes(compression) ||
    FILTER_TAGS.some((tag) => directory.has(tag)) ||
    // Sony's first files describe only their preview.
    (compression === OLD_JPEG && directory.has(MAKERS_DATA))
  );
}

/** The format's usual name, such as `CR3`. The first bytes are enough for all that are not a TIFF. */
export function rawFormatOf(file: Buffer): string | undefined {
  const head = file.toString('latin1', 0, 32);
  const signed = SIGNATURES.find(([, signature]) => signature.test(head));
  if (signed || !/^(II[*+]\0|MM\0[*+])/.test(head)) return signed?.[0];
  const pages = tiffPages(file).slice(0, 8);
  if (pages[0]?.has(DNG_VERSION)) return 'DNG';
  if (!pages.some((page) => [page, ...page.children].some(holdsSensorData))) return undefined;
  const make = pages[0].bytes(TAG.make)?.toString('latin1', 0, 64) ?? '';
  return BY_MAKE.find(([, maker]) => maker.test(make))?.[0] ?? 'in a TIFF';
}

export function rawRefusal(name: string, format: string): string {
  return `${name} is a camera RAW file (${format}): export it first, as a JPEG or a TIFF`;
}
