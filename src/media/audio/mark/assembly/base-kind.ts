/** How a recording's base starts. It stands alone so that recognising a file loads no library. */
import type { BaseKind } from '../../../base-checks';

export const AUDIO_BASE: BaseKind = { noun: 'recording', magic: 'CMKAUDIO', version: 2 };

/** Version 1 has the same mark, in one or two channels and with less in its header. */
export function audioBase(version: number): BaseKind {
  return version === 1 ? { ...AUDIO_BASE, version } : AUDIO_BASE;
}
