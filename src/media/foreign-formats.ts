/** Names the well-known kinds of file that cardmark does not read, so that a refusal can say what to do. */

export interface ForeignFormat {
  /** Completes "the file is …". */
  readonly name: string;
  readonly advice: string;
}

const EXPORT_PDF = 'export it as PDF first';
const UNPACK = 'unpack it, and give a file or the folder';
const FROM_VIDEO = 'save a frame as PNG, or its sound as WAV';

/* eslint-disable no-control-regex -- the signatures are binary */
const FORMATS: readonly (readonly [signature: RegExp, name: string, advice: string])[] = [
  [/^PK\x03\x04.{26}mimetype(application\/x-krita|image\/openraster)/s, 'a layered drawing', 'export it as PNG'],
  [/^PK\x03\x04.{26}mimetypeapplication\/epub/s, 'an EPUB book', EXPORT_PDF],
  [/^PK\x03\x04.{26}mimetypeapplication\/vnd\.oasis/s, 'an OpenDocument file', EXPORT_PDF],
  [/^PK\x03\x04.{26}(\[Content_Types]|_rels\/|docProps\/|word\/|xl\/|ppt\/)/s, 'an Office document', EXPORT_PDF],
  [/^\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1/, 'an Office document', EXPORT_PDF],
  [/^PK(\x03\x04|\x05\x06)/, 'a ZIP archive', UNPACK],
  [/^Rar!\x1a\x07/, 'a RAR archive', UNPACK],
  [/^7z\xbc\xaf\x27\x1c/, 'a 7z archive', UNPACK],
  [/^(\x1f\x8b\x08|\xfd7zXZ\0|\x28\xb5\x2f\xfd|BZh\d1AY)/, 'a compressed file', UNPACK],
  [/^.{257}ustar/s, 'a tar archive', UNPACK],
  [/^(%!PS|\xc5\xd0\xd3\xc6)/, 'a PostScript or EPS file', EXPORT_PDF],
  [/^\{\\rtf/, 'an RTF document', EXPORT_PDF],
  [/^AT&TFORM/, 'a DjVu document', EXPORT_PDF],
  [/^gimp xcf /, 'a GIMP (XCF) picture', 'export it as PNG'],
  [/^II\xbc\x01/, 'a JPEG XR picture', 'export it as PNG'],
  [/^#\?(RADIANCE|RGBE)/, 'a Radiance HDR picture', 'export it as PNG'],
  [/^(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?<(!doctype html|html)/i, 'a web page', 'save the picture or the sound itself'],
  [/^(\xef\xbb\xbf)?\s*(?=<).*<(svg:)?svg[\s>]/s, 'an SVG drawing', 'export it as PNG'],
  [/^RIFF.{4}AVI /s, 'an AVI video', FROM_VIDEO],
  [/^FLV\x01/, 'a Flash video', FROM_VIDEO],
  [/^(\0\0\x01[\xb3\xba]|(.{4})?G(.{187}G){5}|.{4}G(.{191}G){5})/s, 'an MPEG video', FROM_VIDEO],
  [/^\0.{3}(moov|mdat|wide)/s, 'a QuickTime video', FROM_VIDEO],
  [/^\x06\x0e\x2b\x34\x02\x05/, 'an MXF video', FROM_VIDEO],
  [/^MThd\0\0\0\x06/, 'a MIDI score', 'render it to WAV'],
  [/^(#EXTM3U|\[playlist]|ffconcat )/, 'a playlist', 'give one of the files that it names'],
];
/* eslint-enable no-control-regex */

export function foreignFormatOf(head: Buffer): ForeignFormat | undefined {
  const text = head.toString('latin1', 0, 4096);
  const found = FORMATS.find(([signature]) => signature.test(text));
  return found && { name: found[1], advice: found[2] };
}
