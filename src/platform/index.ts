/** The one seam between portable code and its host. A bundle for another host replaces this module, and nothing else. */
export { platform } from './node';
