/** Adobe's widths for the 14 fonts that a file may use without stating any. The library loads on first use. */
import { createRequire } from 'node:module';
import type * as StandardFonts from '@pdf-lib/standard-fonts';

function standardName(baseFont: string): StandardFonts.IFontNames {
  if (/symbol/i.test(baseFont)) return 'Symbol';
  if (/dingbats/i.test(baseFont)) return 'ZapfDingbats';
  if (/courier|mono/i.test(baseFont)) return 'Courier';
  const bold = /bold/i.test(baseFont);
  if (!/times/i.test(baseFont)) return bold ? 'Helvetica-Bold' : 'Helvetica';
  if (/italic|oblique/i.test(baseFont)) return bold ? 'Times-BoldItalic' : 'Times-Italic';
  return bold ? 'Times-Bold' : 'Times-Roman';
}

/**
 * By code, in thousandths of an em.
 *
 * @param renamed - The glyph names that the font's encoding puts in place of the usual ones.
 */
export function standardWidths(baseFont: string, renamed: ReadonlyMap<number, string>): Map<number, number> {
  const { Encodings, Font } = createRequire(__filename)('@pdf-lib/standard-fonts') as typeof StandardFonts;
  const name = standardName(baseFont);
  const encoding = name === 'Symbol' || name === 'ZapfDingbats' ? Encodings[name] : Encodings.WinAnsi;
  const usual = encoding.supportedCodePoints.map((point) => encoding.encodeUnicodeCodePoint(point));
  const glyphs = new Map([...usual.map(({ code, name: glyph }) => [code, glyph] as const), ...renamed]);
  const font = Font.load(name);
  return new Map(Array.from(glyphs, ([code, glyph]) => [code, font.getWidthOfGlyph(glyph) || 500]));
}
