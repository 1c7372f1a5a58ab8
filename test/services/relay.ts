/** Stands between a client and its servers, notes every message, and lets a test strike at chosen moments. */
import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { OFFSET_HEADER } from '../../src/http/client';
import { bodyHash } from '../../src/protocol/sale/conversation';

export class Relay {
  url = '';
  /** Requests go to these in turn. */
  targets: string[] = [];
  /** By path: the hashes of every body that went either way. */
  readonly seen = new Map<string, { requests: Set<string>; replies: Set<string> }>();
  /** Called when a PUT is passed on (`sent`), when its reply has come (`answered`), and when that has gone (`delivered`). */
  strike = (moment: string, path: string): boolean | Promise<boolean> => !moment && !path;
  #turn = 0;
  readonly #lastWhole = new Map<string, Buffer>();
  readonly #server = createServer((request, response) => this.#pass(request, response).catch(() => response.destroy()));

  static async start(...targets: string[]) {
    const relay = Object.assign(new Relay(), { targets });
    await once(relay.#server.listen(0, '127.0.0.1'), 'listening');
    relay.url = `http://127.0.0.1:${relay.#server.address().port}`;
    return relay;
  }

  close() {
    this.#server.close().closeAllConnections();
  }

  async #pass(request, response) {
    const { method, url: path } = request;
    const body = method === 'PUT' ? await buffer(request) : undefined;
    const headers = Object.fromEntries(
      Object.entries(request.headers).filter(([name]) => /^(range|cardmark-)/.test(name)),
    );
    const calling = fetch(this.targets[this.#turn++ % this.targets.length] + path, { method, headers, body });
    calling.catch(() => undefined);
    const log = this.seen.get(path) ?? { requests: new Set(), replies: new Set() };
    if (body) {
      this.seen.set(path, log);
      // A resumed upload counts as what it completes.
      const head = this.#lastWhole.get(path)?.subarray(0, Number(headers[OFFSET_HEADER] ?? 0));
      const whole = head ? Buffer.concat([head, body]) : body;
      this.#lastWhole.set(path, whole);
      log.requests.add(bodyHash(whole));
      await this.strike('sent', path);
    }
    const reply = await calling;
    const bytes = Buffer.from(await reply.arrayBuffer());
    const done = body && reply.status === 200;
    if (done) log.replies.add(bodyHash(bytes));
    // A strike here also loses the reply.
    if (done && (await this.strike('answered', path))) return void response.destroy();
    await new Promise((sent) => response.writeHead(reply.status).end(bytes, sent));
    if (done) await this.strike('delivered', path);
  }
}
