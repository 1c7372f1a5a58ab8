/** What a caller is rationed by. One IPv6 subscriber has a whole /64. */
export function networkOf(caller: string): string {
  const host = URL.parse(`http://[${caller}]`)?.hostname.slice(1, -1);
  if (host === undefined || host.startsWith('::')) return caller;
  const [head, tail] = host.split('::').map((half) => half.split(':').filter(Boolean));
  return [...head, ...new Array<string>(8 - head.length - (tail?.length ?? 0)).fill('0'), ...(tail ?? [])]
    .slice(0, 4)
    .join(':');
}
