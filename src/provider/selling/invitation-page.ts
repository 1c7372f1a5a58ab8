/**
 * What a link shows in a browser: a page that only forwards to the Judge's, with the link in the fragment. No server
 * sees a fragment, so a script reads the work's id from it, and asks which Judge that work has.
 */
import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { UnavailableError } from '../../errors';
import { Refusal } from '../../http/endpoints';
import { PAGE_FOLDER } from '../../http/page-config';
import type { Route } from '../../http/routes';
import { baseUrl, INVITATION_PATH } from '../../protocol/link';
import type { ProviderContext } from '../context';

const INSTRUCTIONS = `This is a cardmark invitation. To get your copy, open the link in a browser, or install cardmark and run

    cardmark buyer get "LINK"

with the whole link, from your address bar, in place of LINK. It works once, so do not pass it on.
`;

/** The Judge's page is tried by its icon, which needs no CORS: a browser's own error page would explain nothing. */
const SCRIPT = String.raw`
const say = (heading, advice) => {
  document.title = document.querySelector('h1').textContent = heading;
  document.querySelector('p').textContent = advice;
};
const workOf = (fragment) => {
  try {
    const [, id] = /^cardmark\/link\0[^]([^]{32})/.exec(atob(fragment.slice(0, 64).replace(/-/g, '+').replace(/_/g, '/')));
    return '0x' + Array.from(id, (byte) => byte.charCodeAt(0).toString(16).padStart(2, '0')).join('');
  } catch {}
};
const UNUSED = ' Nothing is lost: reload this page later, or tell the sender.';
async function forward() {
  const work = workOf(location.hash.slice(1));
  if (!work) return say('This link is damaged', 'Copy it again from the message that you were sent, to its last character.');
  const reply = await fetch('works/' + work + '/judge');
  if (reply.status === 404) return say('The sender does not know this link', 'Ask the sender for a new one.');
  const page = new URL((await reply.json()).url + '/');
  const link = location.origin + location.pathname + location.hash;
  const icon = new Image();
  icon.onload = () => location.replace(page + '#link=' + encodeURIComponent(link));
  icon.onerror = () => say('The Judge’s page cannot be reached', 'Copies are made at ' + page.host + ', which does not answer.' + UNUSED);
  icon.src = page + '${PAGE_FOLDER}/icon.svg';
}
addEventListener('hashchange', () => location.reload());
forward().catch(() => say('The sender’s server cannot answer now', UNUSED));
`;
const STYLE =
  'body{max-width:36rem;margin:15vh auto;padding:0 1.2rem;font:1.05rem/1.55 system-ui,sans-serif}' +
  'h1{font:600 1.6rem/1.25 Charter,Georgia,serif}pre{white-space:pre-wrap}:root{color-scheme:light dark}';

const PAGE = `<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>A file for you</title><link rel="icon" href="data:,"><style>${STYLE}</style>
<main aria-live="polite"><h1>A file for you</h1><p>Taking you to the page that makes your copy…</p>
<noscript><p>That needs JavaScript.</p><pre>${INSTRUCTIONS}</pre></noscript></main>
<script>${SCRIPT}</script></html>
`;

const allow = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
const HEADERS = {
  'content-security-policy':
    `default-src 'none'; script-src ${allow(SCRIPT)}; style-src ${allow(STYLE)}; connect-src 'self'; ` +
    "img-src https: http: data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'referrer-policy': 'no-referrer',
};

export function invitationRoutes({ workStore, registry }: ProviderContext): Route[] {
  // An endpoint is registered for good, so strangers cannot make the Provider ask its chain again and again.
  const endpoints = new LRUCache<string, string>({
    max: 256,
    async fetchMethod(judge) {
      const record = await registry.judge(judge).catch((error: Error) => {
        throw new UnavailableError(error.message);
      });
      return baseUrl(record?.endpoint ?? '', "the Judge's endpoint");
    },
  });
  return [
    {
      method: 'GET',
      path: INVITATION_PATH,
      summary: "Forwards a browser to the Judge's page, and tells any other client what to do.",
      gives: 'text/html; charset=utf-8',
      async handle(request, reply) {
        void reply.header('vary', 'accept');
        if (request.headers.accept?.includes('text/html')) return reply.headers(HEADERS).send(PAGE);
        return reply.type('text/plain').send(INSTRUCTIONS);
      },
    },
    {
      method: 'GET',
      path: '/v1/works/{work}/judge',
      summary: "The endpoint of a work's Judge, where the Buyer's page is.",
      gives: 'application/json',
      statuses: { 404: 'No such work.' },
      async handle({ params }) {
        if (!(await workStore.ids()).includes(params.work)) throw new Refusal(404, 'there is no such work');
        return { url: await endpoints.forceFetch((await workStore.work(params.work)).manifest.judge) };
      },
    },
  ];
}
