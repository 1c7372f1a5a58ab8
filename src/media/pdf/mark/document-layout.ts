/** Where a document's mark goes. None of it depends on the key or on the length of the code. */
import { setImmediate as otherWork } from 'node:timers/promises';
import { LIMITS, overSize } from '../limits';
import type { Dict, Objects, Stream } from '../syntax/values';
import { Interpreter } from '../text/interpreter';
import { PageText } from '../text/page-text';
import { pagesOf } from '../text/page-tree';
import { Carriers } from './carriers';
import { findScan, type Scan } from './scans';
import { Template } from './template';

export interface DocumentLayout {
  readonly pages: readonly PageText[];
  readonly carriers: number;
  /** By page or form. */
  readonly templates: ReadonlyMap<Dict | Stream, Template>;
  readonly scans: readonly Scan[];
}

export async function layOut(objects: Objects, catalog: Dict): Promise<DocumentLayout> {
  const [interpreter, carriers] = [new Interpreter(objects), new Carriers()];
  const pages: PageText[] = [];
  const templates = new Map<Dict | Stream, Template>();
  const scans = new Map<Stream, Scan | undefined>();
  let written = 0;
  for (const page of pagesOf(objects, catalog)) {
    const drawing = interpreter.draw(page);
    const scan = findScan(objects, drawing, page, pages.length);
    // A picture that fills several pages is a background.
    if (scan) scans.set(scan.stream, scans.has(scan.stream) ? undefined : scan);
    for (const content of carriers.assign(drawing)) {
      const template = new Template(content);
      templates.set(content.form ?? page.dict, template);
      written += template.text.length;
    }
    if (written > LIMITS.unpackedBytes) throw overSize(LIMITS.unpackedBytes, 'of pages once unpacked');
    pages.push(new PageText(page, drawing.glyphs));
    await otherWork();
  }
  return { pages, carriers: carriers.count, templates, scans: [...scans.values()].filter((scan) => !!scan) };
}
