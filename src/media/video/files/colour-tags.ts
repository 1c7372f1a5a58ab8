/** A video's colour tags and HDR metadata, from ffprobe's words to the numbers of ITU-T H.273 and HEVC. */
import { sourceSchema, type Source } from '../source-info';

const UNSPECIFIED = 2;
const BT709 = 1;
const [PQ, HLG] = [16, 18];

/** ffprobe's names, each at its code point. */
const NAMES = {
  primaries: ',bt709,,,bt470m,bt470bg,smpte170m,smpte240m,film,bt2020,smpte428,smpte431,smpte432',
  transfer:
    ',bt709,,,bt470m,bt470bg,smpte170m,smpte240m,linear,log100,log316,iec61966-2-4,bt1361e,iec61966-2-1,' +
    'bt2020-10,bt2020-12,smpte2084,smpte428,arib-std-b67',
  matrix: ',bt709,,,fcc,bt470bg,smpte170m,smpte240m,ycgco,bt2020nc,bt2020c',
};

type Colour = Pick<Source, 'fullRange' | 'primaries' | 'transfer' | 'matrix'>;
type Tags = Record<'pix_fmt' | 'color_range' | 'color_space' | 'color_transfer' | 'color_primaries', string>;

function codeOf(kind: keyof typeof NAMES, name: string): number {
  const code = NAMES[kind].split(',').indexOf(name);
  return code > 0 ? code : UNSPECIFIED;
}

export function isRgb({ pix_fmt }: Pick<Tags, 'pix_fmt'>): boolean {
  return /rgb|bgr|gbr|pal8/.test(pix_fmt);
}

/** Pictures in RGB are converted as for HD television. */
export function colourOf(tags: Tags): Colour {
  return {
    fullRange: !isRgb(tags) && (tags.color_range === 'pc' || /^(yuvj|gray)/.test(tags.pix_fmt)),
    primaries: codeOf('primaries', tags.color_primaries),
    transfer: codeOf('transfer', tags.color_transfer),
    matrix: isRgb(tags) ? BT709 : codeOf('matrix', tags.color_space),
  };
}

export function isHdr({ transfer }: Colour): boolean {
  return transfer === PQ || transfer === HLG;
}

/** What is missing or out of range is left out. */
export function hdrMetadataOf(sideData: readonly Record<string, unknown>[]): Pick<Source, 'display' | 'light'> {
  const fields = Object.assign({}, ...sideData) as Record<string, unknown>;
  const inUnits = (name: string, units: number): number => {
    const [above, below = 1] = String(fields[name]).split('/').map(Number);
    return Math.round((units * above) / below);
  };
  const corners = ['green', 'blue', 'red', 'white_point'].flatMap((name) => [`${name}_x`, `${name}_y`]);
  const { data: display } = sourceSchema.shape.display.safeParse([
    ...corners.map((name) => inUnits(name, 50_000)),
    ...['max_luminance', 'min_luminance'].map((name) => inUnits(name, 10_000)),
  ]);
  const { data: light } = sourceSchema.shape.light.safeParse([inUnits('max_content', 1), inUnits('max_average', 1)]);
  return { ...(display && { display }), ...(light && { light }) };
}
