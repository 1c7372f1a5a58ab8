/**
 * Lets a page on another origin use a route (CORS). Any origin may, since no route rests on a cookie or on where the
 * caller is: each asks for a hash, a token or a signature.
 */
import type { FastifyInstance, onRequestHookHandler } from 'fastify';
import type { Route } from './routes';

const PREFLIGHT_SECONDS = 7200;

const open: onRequestHookHandler = (_, reply, done) => {
  void reply.headers({ 'access-control-allow-origin': '*', 'access-control-expose-headers': 'retry-after' });
  done();
};

/** Answers the route's preflight, and returns its hooks. They run first, so that a page can read a refusal too. */
export function crossOriginHooks(app: FastifyInstance, url: string, route: Route): onRequestHookHandler[] {
  if (!route.crossOrigin) return [];
  const headers = {
    'access-control-allow-headers': ['content-type', 'range', ...(route.header ? [route.header.name] : [])].join(', '),
    'access-control-allow-methods': route.method,
    'access-control-max-age': PREFLIGHT_SECONDS,
  };
  app.options(url, { onRequest: [open] }, (_, reply) => reply.code(204).headers(headers).send());
  return [open];
}
