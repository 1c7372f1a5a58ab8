/** How a recording's base starts. It stands alone so that recognising a file loads no library. */
import type { BaseKind } from '../../../base-checks';

export const AUDIO_BASE: BaseKind = { noun: 'recording', magic: 'CMKAUDIO', version: 1 };
