/** Both ends of a call to a Web Worker. Errors keep their class, so that the page can still tell whose fault one is. */
import { InputError, ProtocolError, UnavailableError } from '../../errors';

const KINDS = [InputError, ProtocolError, UnavailableError];

type Report = (share: number) => void;
type Reply = { id: number } & ({ result: unknown } | { share: number } | { kind: number; message: string });

export class JobWorker {
  readonly #worker: Worker;
  readonly #waiting = new Map<
    number,
    { resolve(result: unknown): void; reject(error: Error): void; report?: Report }
  >();
  #count = 0;
  #failure?: Error;

  constructor(script: URL) {
    this.#worker = new Worker(script, { type: 'module' });
    this.#worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      const caller = this.#waiting.get(data.id);
      if ('share' in data) return caller?.report?.(data.share);
      this.#waiting.delete(data.id);
      if ('result' in data) caller?.resolve(data.result);
      else caller?.reject(new (KINDS[data.kind] ?? Error)(data.message));
    };
    this.#worker.onerror = () => {
      this.#failure = new UnavailableError('a part of this page could not be loaded');
      for (const caller of this.#waiting.values()) caller.reject(this.#failure);
    };
  }

  get load(): number {
    return this.#waiting.size;
  }

  run(job: object, report?: Report): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (this.#failure) return reject(this.#failure);
      this.#waiting.set(++this.#count, { resolve, reject, report });
      this.#worker.postMessage({ id: this.#count, job });
    });
  }

  /** Gives its memory back. */
  stop(): void {
    this.#worker.terminate();
  }
}

/** For a worker's script. */
export function serveJobs<Job>(perform: (job: Job, report: Report) => Promise<unknown>): void {
  const send = (reply: Reply): void => postMessage(reply);
  onmessage = ({ data: { id, job } }: MessageEvent<{ id: number; job: Job }>) =>
    perform(job, (share) => send({ id, share })).then(
      (result) => send({ id, result }),
      (error: unknown) => {
        const message = error instanceof Error ? error.message : String(error);
        send({ id, kind: KINDS.findIndex((kind) => error instanceof kind), message });
      },
    );
}
