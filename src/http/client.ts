/** The other parties over HTTP. Every request is safe to repeat, so a lost connection is ridden out. */
import { z } from 'zod';
import { CardmarkError, plainText, ProtocolError, UnavailableError } from '../errors';
import { platform } from '../platform';
import type { HttpRequest } from '../platform/types';
import { ACKNOWLEDGEMENT } from '../protocol/dispute/answer';
import { CERTIFICATE } from '../protocol/identity';
import { baseUrl } from '../protocol/link';
import { BusyError, retryAfterMs } from '../retry-after';
import { sleep } from '../sleep';
import { BYTES, collect, type BlobSource, type Network } from './endpoints';

export const PASS_HEADER = 'cardmark-pass';
/** Where in the evidence the body of an upload starts. */
export const OFFSET_HEADER = 'cardmark-offset';
/** A party that has never answered is more likely misnamed than restarting. */
const PATIENCE_MS = { unheard: 2_000, heard: 120_000, working: 3_600_000 };
const MOST_PAPER_BYTES = 16 * 2 ** 20;
const HELD = z.object({ held: z.int().nonnegative() });
const PROBE_MS = 5000;
const REFUSAL = z.object({ error: z.string() });

function bodyOf(response: Response): AsyncIterable<Uint8Array> {
  return (response.body ?? []) as AsyncIterable<Uint8Array>;
}

class Peer {
  #heard = false;

  constructor(
    readonly name: string,
    readonly url: string,
  ) {}

  async exchange(path: string, mostBytes: number, request: () => HttpRequest): Promise<Buffer> {
    const started = Date.now();
    for (let since = started; ;) {
      try {
        const response = await this.#fetch(path, { redirect: 'manual', ...request() });
        const body = await collect(mostBytes, `the reply of ${this.name}`, bodyOf(response));
        if (response.status !== 202) return body;
        since = Date.now();
        await sleep(200);
        if (since - started < PATIENCE_MS.working) continue;
      } catch (error) {
        await this.#pause(error, since);
        continue;
      }
      throw new UnavailableError(`${this.name} at ${this.url} has not finished in an hour: run this again later`);
    }
  }

  put(path: string, body: Uint8Array, mostBytes: number): Promise<Buffer> {
    return this.exchange(path, mostBytes, () => ({ method: 'PUT', headers: { 'content-type': BYTES }, body }));
  }

  /** Goes on from where a broken connection stopped. */
  async *download(path: string, from: number): AsyncGenerator<Uint8Array> {
    for (let at = from, since = Date.now(); ;) {
      try {
        const response = await this.#fetch(path, { headers: at > 0 ? { range: `bytes=${at}-` } : {} });
        let skip = response.status === 206 ? 0 : at;
        for await (const piece of bodyOf(response)) {
          const fresh = piece.subarray(Math.min(skip, piece.length));
          skip -= piece.length - fresh.length;
          at += fresh.length;
          if (fresh.length > 0) since = Date.now();
          yield fresh;
        }
        return;
      } catch (error) {
        await this.#pause(error, since);
      }
    }
  }

  /** Asks how much has arrived, and sends the rest. Patience starts anew whenever more has. */
  async upload(
    path: { readonly to: string; readonly held: string },
    headers: Record<string, string>,
    open: (from: number) => AsyncIterable<Uint8Array>,
    mostBytes: number,
  ): Promise<Buffer> {
    // Counted from the first failure, since an upload may have run for an hour before it broke.
    let [most, since]: [number, number | undefined] = [0, undefined];
    for (;;) {
      try {
        const from = await this.#held(path.held, headers);
        if (from > most) [most, since] = [from, undefined];
        const response = await this.#fetch(path.to, {
          method: 'PUT',
          headers: { ...headers, 'content-type': BYTES, [OFFSET_HEADER]: String(from) },
          body: open(from),
          duplex: 'half',
          // With any other setting, fetch keeps the whole body in memory in case it has to send it again.
          redirect: 'error',
          window: null,
        });
        return await collect(mostBytes, `the reply of ${this.name}`, bodyOf(response));
      } catch (error) {
        await this.#pause(error, (since ??= Date.now()));
      }
    }
  }

  /** Asks once, and passes on only a refusal that `matters`. */
  async probe(path: string, matters: RegExp): Promise<void> {
    try {
      await (await this.#fetch(path, { redirect: 'manual', signal: AbortSignal.timeout(PROBE_MS) })).body?.cancel();
    } catch (error) {
      if (error instanceof ProtocolError && matters.test(error.message)) throw error;
    }
  }

  /** A server of release 1 has no such route. */
  async #held(path: string, headers: Record<string, string>): Promise<number> {
    try {
      const reply = await collect(256, 'a count', bodyOf(await this.#fetch(path, { headers, redirect: 'manual' })));
      return HELD.safeParse(JSON.parse(reply.toString())).data?.held ?? 0;
    } catch (error) {
      if (error instanceof SyntaxError || /no such route|HTTP 404/.test((error as Error).message)) return 0;
      throw error;
    }
  }

  async #fetch(path: string, request: HttpRequest): Promise<Response> {
    const response = await platform.fetch(this.url + path, request);
    this.#heard = true;
    if (response.ok) return response;
    let reason = `HTTP ${response.status}`;
    try {
      const body = await collect(4096, 'a refusal', bodyOf(response));
      reason = plainText(REFUSAL.parse(JSON.parse(body.toString())).error).slice(0, 400);
    } catch {
      // Not from cardmark: a proxy's page, perhaps. The status has to do.
    }
    const passing = response.status >= 500 || response.status === 408 || response.status === 429;
    throw passing
      ? new BusyError(reason, retryAfterMs(response))
      : new ProtocolError(`${this.name} refused: ${reason}`);
  }

  async #pause(error: unknown, since: number): Promise<void> {
    if (error instanceof CardmarkError && !(error instanceof UnavailableError)) throw error;
    const waited = Date.now() - since;
    const asked = error instanceof BusyError ? error.waitMs : 0;
    if (waited + asked < PATIENCE_MS[this.#heard ? 'heard' : 'unheard']) {
      return sleep(Math.max(asked, Math.min(3000, 200 + waited / 4)));
    }
    if (asked > PATIENCE_MS.heard)
      throw new UnavailableError(`${this.name} refused for now: ${(error as Error).message}`);
    const { message, cause } = error as Error & { cause?: { code?: string; message?: string } };
    const reason = cause?.code ?? cause?.message ?? message;
    throw new UnavailableError(
      `${this.name} at ${this.url} is not available (${reason}): check that it is serving, then run this again`,
    );
  }
}

function blobsAt(peer: Peer, folder: string): BlobSource {
  return { blob: (hash, from) => peer.download(`${folder}/${hash}`, from) };
}

export const httpNetwork: Network = {
  provider(url) {
    const peer = new Peer('the Provider', url);
    return {
      ...blobsAt(peer, '/v1/blobs'),
      send: (session, step, body, mostReplyBytes) => peer.put(`/v1/sales/${session}/${step}`, body, mostReplyBytes),
      checkOpen: (session) => peer.probe(`/v1/invitations/${session}`, /invitation has (been revoked|expired)/),
    };
  },

  mirror: (url) => blobsAt(new Peer('the mirror', url), ''),

  judge(url) {
    const peer = new Peer('the Judge', baseUrl(url, "the Judge's endpoint"));
    const { maxBytes } = ACKNOWLEDGEMENT;
    return {
      sendEvidence: (caseId, pass, open) =>
        peer.upload(
          { to: `/v1/cases/${caseId}/evidence`, held: `/v1/cases/${caseId}/upload` },
          { [PASS_HEADER]: pass },
          open,
          maxBytes,
        ),
      sendAnswer: (caseId, body) => peer.put(`/v1/cases/${caseId}/answer`, body, maxBytes),
      requestEnrolment: async (body) => void (await peer.put('/v1/enrolments', body, maxBytes)),
      confirmEnrolment: (body) => peer.put('/v1/certificates', body, CERTIFICATE.maxBytes),
      fetchPaper: (caseId, pass, paper) =>
        peer.exchange(`/v1/cases/${caseId}/${paper}`, MOST_PAPER_BYTES, () => ({ headers: { [PASS_HEADER]: pass } })),
    };
  },
};
