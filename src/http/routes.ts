/** A server's routes as data, from which both its handlers and its OpenAPI description are made. */
import type { FastifyReply, FastifyRequest } from 'fastify';
import { BYTES } from './endpoints';

export type Request = FastifyRequest<{ Params: Record<string, string> }>;

export interface Route {
  readonly method: 'GET' | 'PUT' | 'POST';
  /** With parameters in braces, as OpenAPI writes them. A PUT takes bytes. */
  readonly path: string;
  readonly summary: string;
  /** A header that the request must carry, and what it holds. */
  readonly header?: { readonly name: string; readonly description: string };
  /** A header that it may carry. */
  readonly optionalHeader?: Route['header'];
  /** The media type of the answer. */
  readonly gives: string;
  /** Statuses besides 200 and those that every route has, with their meanings. */
  readonly statuses?: Readonly<Record<number, string>>;
  /** Whether a page on another origin may call it. */
  readonly crossOrigin?: boolean;
  readonly handle: (request: Request, reply: FastifyReply) => Promise<unknown>;
}

const HASH = { type: 'string', pattern: '^0x[0-9a-f]{64}$' };
const PARAMETERS: Record<string, object> = { step: { type: 'string', pattern: '^[13579]$' }, file: { type: 'string' } };
const EVERYWHERE = {
  400: 'The request is malformed or false.',
  429: 'Too many requests from this address. Try again later.',
  503: 'Busy, or cut off from the chain or the database. The same request can be made again.',
};

export function parametersOf(route: Route): [name: string, schema: object][] {
  return [...route.path.matchAll(/\{(\w+)\}/g)].map(([, name]) => [name, PARAMETERS[name] ?? HASH]);
}

function describeRoute(route: Route): object {
  const problem = { type: 'object', required: ['error'], properties: { error: { type: 'string' } } };
  const others = Object.entries({ ...EVERYWHERE, ...route.statuses }).map(([status, description]): [string, object] => [
    status,
    { description, ...(Number(status) >= 400 && { content: { 'application/json': { schema: problem } } }) },
  ]);
  return {
    summary: route.summary,
    parameters: [
      ...parametersOf(route).map(([name, schema]) => ({ name, in: 'path', required: true, schema })),
      ...(route.header ? [{ ...route.header, in: 'header', required: true, schema: { type: 'string' } }] : []),
      ...(route.optionalHeader ? [{ ...route.optionalHeader, in: 'header', schema: { type: 'string' } }] : []),
    ],
    ...(route.method === 'PUT' && { requestBody: { required: true, content: { [BYTES]: {} } } }),
    responses: { 200: { description: 'Done.', content: { [route.gives]: {} } }, ...Object.fromEntries(others) },
  };
}

export function describeRoutes(title: string, routes: readonly Route[]): object {
  const paths = routes.map((route): [string, object] => [
    route.path,
    { [route.method.toLowerCase()]: describeRoute(route) },
  ]);
  return { openapi: '3.1.0', info: { title, version: '1' }, paths: Object.fromEntries(paths) };
}
