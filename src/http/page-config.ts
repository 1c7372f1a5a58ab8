/** What a Judge tells its copy of the Buyer's page. Nothing in a link can change any of it. */
import { z } from 'zod';

/** The page's files, from the Judge's endpoint or the folder that it was exported to. */
export const PAGE_FOLDER = 'page';

export const PAGE_CONFIG = z.object({
  judge: z.string(),
  chainId: z.int(),
  registry: z.string(),
  registryBlock: z.int().optional(),
  confirmations: z.int(),
  /** Where the page reads the chain: a URL, or a path from the page. */
  rpc: z.string(),
});

export type PageConfig = z.infer<typeof PAGE_CONFIG>;
