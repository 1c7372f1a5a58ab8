/** The parts that come as prebuilt binaries, and what to do when one will not load. */
import { CardmarkError } from './errors';

type Part = 'sodium-native' | 'libsql' | 'edr' | 'sharp';

const REINSTALL = 'install cardmark again on this machine, with its optional dependencies';
const LOAD_FAILURE = /dlopen|\.node\b|cannot find (module|addon|native)|could not load|unsupported|not supported/i;

export function cureFor(part: Part, cause: string, { platform, arch }: { platform: string; arch: string }): string {
  if (platform === 'win32' && arch === 'arm64' && (part === 'edr' || part === 'libsql')) {
    return 'it has no build for Windows on arm64: use the x64 build of Node, or WSL';
  }
  if (platform === 'win32' && /specified module could not be found|dlopen/i.test(cause)) {
    return "install Microsoft's Visual C++ Redistributable";
  }
  if (part === 'sodium-native' && platform === 'darwin') return `it needs macOS 13 or later; on that, ${REINSTALL}`;
  if (part === 'sodium-native' && platform === 'linux') {
    return `it needs glibc 2.33 or later, as in Debian 12 or Ubuntu 22.04, and not musl; on that, ${REINSTALL}`;
  }
  return REINSTALL;
}

/** Turns a failure to load into one line, and gives any other error back. It says nothing of a user's files. */
export function nativeError(part: Part, error: unknown): unknown {
  const { code = '', message = '' } = (error ?? {}) as NodeJS.ErrnoException;
  const cause = `${code} ${message}`;
  if (error instanceof CardmarkError || !LOAD_FAILURE.test(cause)) return error;
  return new CardmarkError(`${part} will not load on this machine: ${cureFor(part, cause, process)}`, { cause: error });
}

export function loadNative<T>(part: Part, load: () => T): T {
  try {
    return load();
  } catch (error) {
    throw nativeError(part, error);
  }
}
