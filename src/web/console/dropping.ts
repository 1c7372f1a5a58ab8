/** Files from a drop or a chooser, with their places in any folder. */
import { button, h, p, strong } from '../shared/dom';
import { guarded, note, row } from './controls';

export interface Dropped {
  readonly name: string;
  readonly file: Blob;
}

async function filesIn(entry: FileSystemEntry): Promise<Dropped[]> {
  if (entry.isFile) {
    const file = await new Promise<File>((...settle) => (entry as FileSystemFileEntry).file(...settle));
    return [{ name: entry.fullPath.slice(1), file }];
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const found: Dropped[] = [];
  // A folder comes in batches, of which the last is empty.
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>((...settle) => reader.readEntries(...settle));
    if (batch.length === 0) return found;
    for (const child of batch) found.push(...(await filesIn(child)));
  }
}

const named = (file: File): Dropped => ({ name: file.webkitRelativePath || file.name, file });

/** The items are gone once the event has passed, so all are taken before anything is awaited. */
async function droppedIn({ items }: DataTransfer): Promise<Dropped[]> {
  const reading = [...items].map((item) => {
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
    return entry?.isDirectory ? filesIn(entry) : Promise.resolve(file ? [named(file)] : []);
  });
  return (await Promise.all(reading)).flat();
}

type Take = (files: Dropped[]) => Promise<unknown>;

/** Lets `zone` take drops, and returns a maker of buttons that open the system's chooser for it. */
export function acceptFiles(
  zone: HTMLElement,
  take: Take,
): (name: string, attributes: Record<string, string>, kind?: string) => HTMLElement {
  const hand = (files: Promise<Dropped[]>): Promise<void> => guarded(zone, () => files.then(take))();
  const hasFiles = (event: DragEvent): boolean => event.dataTransfer?.types.includes('Files') ?? false;
  zone.ondragover = (event) => zone.classList.toggle('over', hasFiles(event)) && event.preventDefault();
  zone.ondragleave = () => zone.classList.remove('over');
  zone.ondrop = (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    zone.classList.remove('over');
    void hand(droppedIn(event.dataTransfer as DataTransfer));
  };
  return (name, attributes, kind) => {
    const input = h('input', { type: 'file', hidden: '', ...attributes });
    input.onchange = () => {
      void hand(Promise.resolve([...(input.files ?? [])].map(named)));
      input.value = '';
    };
    return h(
      'span',
      { class: 'chooser' },
      button(name, () => input.click(), kind),
      input,
    );
  };
}

export function dropZone(title: string, hint: string, take: Take): HTMLElement {
  const zone = h('div', { class: 'drop' });
  const chooser = acceptFiles(zone, take);
  zone.append(
    p(strong(title)),
    note(hint),
    row(chooser('Choose files', { multiple: '' }, 'primary'), chooser('Choose a folder', { webkitdirectory: '' })),
  );
  return zone;
}

/** A file that misses its zone must not take the page's place. */
export function ignoreStrayDrops(): void {
  for (const type of ['dragover', 'drop'] as const) {
    addEventListener(type, (event) => {
      if (event.defaultPrevented || !event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      event.dataTransfer.dropEffect = 'none';
    });
  }
}
