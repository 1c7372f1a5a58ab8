/** The shapes and limits of what the pages may send. The Provider checks the values. */
import { z } from 'zod';
import { InputError } from '../errors';

/** As many as a collection holds. */
export const MOST_FILES = 2000;

export const ID = z.string().regex(/^0x[0-9a-f]{64}$/);
const whole = z.number().int().nonnegative();

export const JOB_REQUEST = z.object({
  kind: z.enum(['send', 'recipients', 'mail', 'leak']),
  work: ID.optional(),
  /** A name is as the browser gave it, with a `/` after each folder. */
  files: z.array(z.object({ name: z.string().min(1).max(1024), size: whole })),
});
export type JobRequest = z.infer<typeof JOB_REQUEST>;

const terms = { colluders: whole, buyers: whole };
const list = { isPasted: z.boolean(), encoding: z.string().max(40).optional() };

export const TASK = z.discriminatedUnion('do', [
  z.object({ do: z.literal('assess'), ...terms }),
  z.object({
    do: z.literal('publish'),
    ...terms,
    title: z.string().max(2000),
    identity: z.enum(['none', 'email']),
    unmarked: z.enum(['send', 'omit']),
  }),
  z.object({ do: z.literal('read'), ...list }),
  z.object({ do: z.literal('invite'), ...list, days: z.number().positive().max(3650).optional() }),
  z.object({ do: z.literal('mail'), message: z.string() }),
  z.object({ do: z.literal('trace') }),
  z.object({ do: z.literal('accuse'), finding: whole, sale: ID }),
]);
export type Task = z.infer<typeof TASK>;

export const MAIL_SETTINGS = z.object({
  host: z.string().trim().max(253),
  port: whole.min(1).max(65_535),
  user: z.string().trim().max(500),
  password: z.string().max(500),
  from: z.string().trim().max(254),
});
export type MailSettings = z.infer<typeof MAIL_SETTINGS>;

export const RECIPIENT_QUERY = z.object({
  search: z.string().optional(),
  show: z.enum(['', 'invited', 'started', 'sold', 'failed', 'revoked', 'expired', 'unmailed']).optional(),
  offset: z.coerce.number().optional(),
  limit: z.coerce.number().max(200).default(25),
});

/** The value is not repeated: it may be a password. */
export function read<T>(shape: z.ZodType<T>, value: unknown): T {
  const parsed = shape.safeParse(value);
  if (parsed.success) return parsed.data;
  throw new InputError(
    `the ${String(parsed.error.issues[0].path.at(-1) ?? 'request')} is missing or out of range: check it`,
  );
}
