/** How a picture's base starts. It stands alone so that recognising a file loads no library. */
import type { BaseKind } from '../../../base-checks';

export const IMAGE_BASE: BaseKind = { noun: 'picture', magic: 'CMKIMAGE', version: 2 };
