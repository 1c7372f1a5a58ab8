/** The parent of every error that cardmark raises on purpose. Its message is one line and holds no secret. */
export class CardmarkError extends Error {
  constructor(message: string, options?: ErrorOptions) {
    super(message, options);
    this.name = new.target.name;
  }
}

/** A file, flag or setting that the user can correct. The command line exits with 2. */
export class InputError extends CardmarkError {}

/** Another party sent something malformed or false, or refused what we sent. Trying again will not help. */
export class ProtocolError extends CardmarkError {}

/** The chain or another party cannot be reached, or is busy. Nothing is lost: the same call can be made again. */
export class UnavailableError extends CardmarkError {}

/** Something written by a later cardmark. That is nobody's fault, so no ruling may rest on it. */
export class UnknownVersionError extends InputError {
  constructor(name: string, version: number) {
    super(`the ${name} has format version ${version}, which this cardmark does not read: upgrade cardmark`);
  }
}

/** A folder holds files that cannot be marked, and the sender has not said what is to become of them. */
export class UnmarkableFilesError extends InputError {
  constructor(
    message: string,
    readonly files: readonly { readonly name: string; readonly reason: string }[],
  ) {
    super(message);
  }
}

const FILE_PROBLEMS: Record<string, string> = {
  ENOENT: 'does not exist: check the path',
  ENOTDIR: 'has a file in its path where a folder should be: check the path',
  EISDIR: 'is a folder: name a file',
  EEXIST: 'is in the way: name another path, or move it',
  EACCES: 'is closed to this user: check its permissions',
  EPERM: 'is closed to this user: check its permissions',
  EROFS: 'is on a read-only disk: name another path',
  ENOSPC: 'is on a full disk: free some space and run this again',
  ENAMETOOLONG: 'has too long a name: shorten it',
  ESPIPE: 'is a pipe: save it to a file first',
};

/** Turns a file-system error that the user can mend into an `InputError`, and gives any other back as it is. */
export function fileError(error: unknown, path?: string): unknown {
  const { code = '', path: named = 'a file' } = (error ?? {}) as { code?: string; path?: string };
  if (!Object.hasOwn(FILE_PROBLEMS, code)) return error;
  return new InputError(`${path ?? named} ${FILE_PROBLEMS[code]}`, { cause: error });
}

/** Whether this machine's disk is the cause, and not what a file holds. */
export function isDiskTrouble(error: unknown): boolean {
  const { syscall, cause } = (error ?? {}) as { syscall?: string; cause?: { syscall?: string } };
  return [syscall, cause?.syscall].some((call) => call !== undefined && !call.startsWith('spawn'));
}

/** Makes another party's text safe to show: one line, with no terminal escape or direction override. */
export function plainText(text: string): string {
  return text.replace(/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]+/gu, ' ');
}
