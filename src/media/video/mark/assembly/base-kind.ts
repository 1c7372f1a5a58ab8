/** How a video's base starts. It stands alone so that recognising a file loads no library. */
import type { BaseKind } from '../../../base-checks';

export const VIDEO_BASE: BaseKind = { noun: 'video', magic: 'CMKVIDEO', version: 2 };
