/** Moves a byte for each chip between the order of time and its position's row, as `chip-layout.ts` deals them. */

/** `order` and `turns` are 32-bit integers. A row holds a byte for each round. */
export function deal(
  order: usize,
  positions: i32,
  turns: usize,
  rounds: usize,
  chips: usize,
  rows: usize,
  toRows: bool,
): void {
  for (let round: usize = 0; round < rounds; round++, rows++) {
    const turn = load<i32>(turns + 4 * round) - positions;
    for (let place = order; place < order + 4 * usize(positions); place += 4, chips++) {
      const turned = load<i32>(place) + turn;
      const inRow = rows + rounds * usize(turned + ((turned >> 31) & positions));
      if (toRows) store<u8>(inRow, load<u8>(chips));
      else store<u8>(chips, load<u8>(inRow));
    }
  }
}
