/** The still formats that only ffmpeg reads. They can be leaks and not works. This file loads no library. */

export interface StillFormat {
  readonly name: string;
  /** ffmpeg's name for it. */
  readonly decoder: string;
}

/* eslint-disable no-control-regex -- the signatures are binary */
const FORMATS: readonly (readonly [signature: RegExp, name: string, decoder: string])[] = [
  [/^8BPS\0[\x01\x02]/, 'Photoshop (PSD)', 'psd'],
  [/^(\0\0\0\x0cjP {2}\r\n|\xff\x4f\xff\x51)/, 'JPEG 2000', 'jpeg2000'],
  [/^\xff\xd8\xff\xf7/, 'JPEG-LS', 'jpegls'],
  [/^qoif/, 'QOI', 'qoi'],
  [/^P[1-6]\s+(#|\d+\s+\d)/, 'Netpbm', 'ppm'],
  [/^P7\n[A-Z#]/, 'PAM', 'pam'],
  [/^P[Ff]\s+\d+\s+\d/, 'PFM', 'pfm'],
  [/^v\/1\x01/, 'OpenEXR', 'exr'],
  [/^(SDPX\0|XPDS.{3}\0)/s, 'DPX', 'dpx'],
  [/^DDS \x7c\0\0\0/, 'DDS', 'dds'],
  [/^\x01\xda[\0\x01][\x01\x02]\0[\x01-\x03]/, 'SGI', 'sgi'],
  [/^\x59\xa6\x6a\x95/, 'Sun raster', 'sunrast'],
  [/^\0\0.{2}\0\0\0\x07\0\0\0\x02/s, 'X window dump', 'xwd'],
  [/^\/\* XPM \*\//, 'XPM', 'xpm'],
  [/^\x0a[\0\x02-\x05][\0\x01][\x01\x02\x04\x08].{60}\0[\x01-\x04]/s, 'PCX', 'pcx'],
  [/^\0\0\x01\0[\x01-\x40]\0.{3}\0[\0\x01]\0.\0/s, 'icon (ICO)', 'ico'],
  // Targa has no signature, only a header whose fields allow few values.
  [
    /^.(\0[\x02\x03\x0a\x0b]\0{4}.|\x01[\x01\x09]\0\0.{3}).{4}(?!\0\0).{2}(?!\0\0).{2}[\x08\x10\x18\x20][\0-\x3f]/s,
    'Targa',
    'targa',
  ],
];
/* eslint-enable no-control-regex */

export function stillFormatOf(head: Buffer): StillFormat | undefined {
  const text = head.toString('latin1', 0, 128);
  const found = FORMATS.find(([signature]) => signature.test(text));
  return found && { name: found[1], decoder: found[2] };
}
