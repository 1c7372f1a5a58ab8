/** Template matching. */
import { add, all, from, mul } from './lanes';

/** For each of `count` places along a row of the picture, the sum of its products with the template that starts there. */
export function slideTemplate(
  out: usize,
  count: i32,
  row: usize,
  stride: i32,
  template: usize,
  width: i32,
  height: i32,
): void {
  for (let x = 0; x < count; x += 16) {
    let a = all(0);
    let b = a;
    let c = a;
    let d = a;
    for (let y = 0, tap = template; y < height; y++) {
      for (let place = from(row, y * stride + x), end = from(place, width); place < end; place += 4, tap += 4) {
        const weight = v128.load32_splat(tap);
        a = add(a, mul(weight, v128.load(place)));
        b = add(b, mul(weight, v128.load(place, 16)));
        c = add(c, mul(weight, v128.load(place, 32)));
        d = add(d, mul(weight, v128.load(place, 48)));
      }
    }
    v128.store(from(out, x), a);
    v128.store(from(out, x), b, 16);
    v128.store(from(out, x), c, 32);
    v128.store(from(out, x), d, 48);
  }
}
