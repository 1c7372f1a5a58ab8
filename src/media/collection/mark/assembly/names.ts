/** The paths inside a collection. They come from another party, so they are checked, and then made safe to write. */

/** In bytes of UTF-8, and in folders. */
export const NAME_LIMITS = { path: 700, segment: 255, depth: 32 } as const;

/** What no system should be given: separators, controls, and the marks that would disguise an extension. */
const UNSAFE = /[\\\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/gu;
const UNSAFE_ON_WINDOWS = /[<>:"|?*]|[. ]$|~(?=\d)/g;
const DEVICE = /^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)/i;

/** The other extensions that a file of each format goes by. */
const SPELLINGS: Record<string, readonly string[]> = {
  jpg: ['jpeg', 'jpe', 'jfif'],
  tiff: ['tif'],
  ogg: ['oga'],
  wav: ['wave'],
  mp4: ['m4v'],
};

const bytesOf = (text: string): number => Buffer.byteLength(text);

/** Why no collection may hold this path, if none may. Its folders are parted by `/`. */
export function nameProblem(path: string): string | undefined {
  if (bytesOf(path) > NAME_LIMITS.path) return `has a path of over ${NAME_LIMITS.path} bytes`;
  const segments = path.split('/');
  if (segments.length > NAME_LIMITS.depth + 1) return `lies over ${NAME_LIMITS.depth} folders deep`;
  if (segments.some((segment) => bytesOf(segment) > NAME_LIMITS.segment)) {
    return `has a name of over ${NAME_LIMITS.segment} bytes`;
  }
  // A text decoder would drop a byte-order mark at the start, and the name would no longer be the one committed to.
  if (/\p{Cs}|^\ufeff/u.test(path)) return 'has a name that is not plain Unicode';
  return segments.some((segment) => /^\.{0,2}$/.test(segment)) ? 'has a path that leaves its folder' : undefined;
}

function split(name: string): [stem: string, extension: string] {
  const at = name.search(/(?<=.)\.[a-z\d]{1,5}$/is);
  return at < 0 ? [name, ''] : [name.slice(0, at), name.slice(at)];
}

/** A copy in another format than its name says gets that format's extension. */
function withExtension(name: string, extension?: string): string {
  const [stem, own] = split(name);
  const spelt = own.slice(1).toLowerCase();
  if (extension === undefined || spelt === extension || SPELLINGS[extension]?.includes(spelt)) return name;
  // The `.2` of `take.2` is no extension.
  return `${/[a-z]/.test(spelt) ? stem : name}.${extension}`;
}

function safeSegment(segment: string, forWindows: boolean): string {
  const safe = segment.replace(UNSAFE, '_');
  return forWindows ? safe.replace(UNSAFE_ON_WINDOWS, '_').replace(DEVICE, '_$&') : safe;
}

function numbered(name: string, attempt: number): string {
  const [stem, extension] = split(name);
  const end = `${attempt === 1 ? '' : ` (${attempt})`}${extension}`;
  const characters = [...stem];
  while (bytesOf(characters.join('') + end) > NAME_LIMITS.segment) characters.pop();
  return characters.join('') + end;
}

/** Two names that some file system takes for one are folded alike. */
function folded(name: string): string {
  const visible = name.replace(/\p{Default_Ignorable_Code_Point}/gu, '');
  return visible.normalize('NFD').toLowerCase().toUpperCase().normalize('NFD');
}

class Folder {
  readonly #taken = new Set<string>(['', '.', '..']);
  /** The next number to try for each name, so that a thousand of one name do not take a million tries. */
  readonly #attempts = new Map<string, number>();
  readonly #folders = new Map<string, Folder>();

  constructor(
    readonly path: string,
    readonly forWindows: boolean,
  ) {}

  claim(wanted: string): string {
    const safe = safeSegment(wanted, this.forWindows);
    for (let attempt = this.#attempts.get(folded(safe)) ?? 1; ; attempt++) {
      const name = numbered(safe, attempt);
      if (this.#taken.has(folded(name))) continue;
      this.#taken.add(folded(name));
      this.#attempts.set(folded(safe), attempt + 1);
      return this.path + name;
    }
  }

  enter(name: string): Folder {
    const folder = this.#folders.get(name) ?? new Folder(`${this.claim(name)}/`, this.forWindows);
    this.#folders.set(name, folder);
    return folder;
  }
}

/**
 * Where each file of a copy is written, inside its folder. No two paths are one file on any system, and a path is
 * changed only if it must be.
 *
 * @param files - Paths with no `nameProblem`, and for a marked file the extension of the format that it came out in.
 * @param forWindows - Whether to avoid what only Windows forbids, too.
 */
export function copyNames(files: readonly { name: string; extension?: string }[], forWindows: boolean): string[] {
  const root = new Folder('', forWindows);
  const places = files.map(({ name, extension }, index) => {
    const segments = name.split('/');
    const own = segments.pop() as string;
    const wanted = withExtension(own, extension);
    const folder = segments.reduce((parent, segment) => parent.enter(segment), root);
    return { index, folder, wanted, changed: Number(safeSegment(wanted, forWindows) !== own) };
  });
  const names: string[] = [];
  // A file that can keep its name is served before one that would come to the same.
  for (const { index, folder, wanted } of places.sort((a, b) => a.changed - b.changed)) {
    names[index] = folder.claim(wanted);
  }
  return names;
}

/** The first few of some paths, for a message. */
export function someNames(names: readonly string[], most = 5): string {
  const shown = names.slice(0, most).map((name) => `"${name.replace(UNSAFE, '_')}"`);
  return shown.join(', ') + (names.length > most ? ` and ${names.length - most} more` : '');
}
