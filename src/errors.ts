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
