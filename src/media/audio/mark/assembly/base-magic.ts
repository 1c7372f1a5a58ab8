/** How a base starts. It stands alone so that recognising a file loads nothing else. */

export const BASE_MAGIC = 'CMKAUDIO';
