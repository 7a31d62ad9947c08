/**
 * The passes over every cell in finding a tile's basins; see basins.ts.
 * `z` (float32) and `labels` (int32) hold the tile inside a wall one cell thick, and are addressed in bytes.
 */

/** Copies the tile inside a wall of +∞, with nodata as −∞, so that the other loops need no special cases. */
export function wallIn(dem: usize, z: usize, width: usize, height: usize, sign: f32): void {
  const stride = (width + 2) * 4;
  for (let row: usize = 0; row < height; row++) {
    const from = dem + 4 * row * width;
    const to = z + (row + 1) * stride + 4;
    for (let at: usize = 0; at < 4 * width; at += 16) {
      const values = f32x4.mul(v128.load(from + at), f32x4.splat(sign));
      v128.store(to + at, v128.bitselect(values, f32x4.splat(-f32.POSITIVE_INFINITY), f32x4.eq(values, values)));
    }
    store<f32>(to - 4, f32.POSITIVE_INFINITY);
    store<f32>(to + 4 * width, f32.POSITIVE_INFINITY);
  }
  for (let at: usize = 0; at < stride; at += 4) {
    store<f32>(z + at, f32.POSITIVE_INFINITY);
    store<f32>(z + (height + 1) * stride + at, f32.POSITIVE_INFINITY);
  }
}

/**
 * Labels nodata 0, each pit with a new basin, and every other cell with `~` the offset of its lowest neighbour.
 * A tie goes to a neighbour earlier in row order, which lets a flat share one basin without making a loop.
 * Returns the number of basins.
 */
export function pointDownhill(z: usize, labels: usize, width: i32, height: i32): i32 {
  const stride = 4 * (width + 2);
  let count = 1;
  for (let row = 1; row <= height; row++) {
    for (let cell = row * stride + 4, end = cell + 4 * width; cell < end; cell += 16) {
      const at = z + cell;
      const here = v128.load(at);
      let lowest = here;
      let step = i32x4.splat(0);
      for (let offset = stride - 4; offset <= stride + 8; offset += 4) {
        const shift = offset > stride + 4 ? 4 : offset;
        const other = v128.load(at + shift);
        step = v128.bitselect(i32x4.splat(shift), step, f32x4.lt(other, lowest));
        lowest = f32x4.pmin(lowest, other);
      }
      for (let offset = stride - 4; offset <= stride + 8; offset += 4) {
        const shift = offset > stride + 4 ? -4 : -offset;
        const other = v128.load(at + shift);
        step = v128.bitselect(i32x4.splat(shift), step, f32x4.le(other, lowest));
        lowest = f32x4.pmin(lowest, other);
      }
      const hasData = f32x4.ne(here, f32x4.splat(-f32.POSITIVE_INFINITY));
      const targets = i32x4.add(i32x4.add(i32x4.splat(cell), i32x4(0, 4, 8, 12)), step);
      v128.store(labels + cell, v128.and(v128.not(targets), hasData));
      for (let pits = i32x4.bitmask(v128.and(i32x4.eq(step, i32x4.splat(0)), hasData)); pits !== 0; pits &= pits - 1) {
        const pit = cell + 4 * ctz(pits);
        if (pit < end) store<i32>(labels + pit, count++);
      }
    }
  }
  return count;
}

/**
 * Replaces each pointer by the basin at the end of its chain. Sweeps down and up the tile make every cell jump to its
 * target's target, with no branch to mispredict; each sweep at least halves every chain.
 */
export function followPointers(labels: usize, width: i32, height: i32): void {
  const stride = 4 * (width + 2);
  for (let row = 0; row <= height + 1; row++) {
    if (row === 0 || row > height) memory.fill(labels + row * stride, 0, stride);
    store<i32>(labels + row * stride, 0);
    store<i32>(labels + (row + 1) * stride - 4, 0);
  }
  const last = ((height + 1) * stride - 1) & ~15;
  for (let pending = true, step = 16; pending; step = -step) {
    let all = 0;
    for (let block = step > 0 ? 0 : last; block >= 0 && block <= last; block += step) {
      if (i32x4.bitmask(v128.load(labels + block)) === 0) continue;
      for (let i = 0; i < 16; i += 4) {
        const cell = block + (step > 0 ? i : 12 - i);
        const label = load<i32>(labels + cell);
        const next = load<i32>(labels + (cell ^ ((cell ^ ~label) & (label >> 31))));
        store<i32>(labels + cell, next);
        all |= next;
      }
    }
    pending = all < 0;
  }
}

/** Copies the labels without their wall, as 4 or 2 bytes each. */
export function copyLabels(labels: usize, width: usize, height: usize, size: usize, to: usize): void {
  for (let row: usize = 0; row < height; row++) {
    const from = labels + 4 * ((row + 1) * (width + 2) + 1);
    const target = to + size * row * width;
    if (size === 4) memory.copy(target, from, 4 * width);
    else {
      for (let at: usize = 0; at < 2 * width; at += 16) {
        v128.store(target + at, i16x8.narrow_i32x4_u(v128.load(from + 2 * at), v128.load(from + 2 * at, 16)));
      }
    }
  }
}

const RECENT_BITS = 13;
/** A direct-mapped cache of the passes last found, by their pair of basins: a scan meets each pair over a few rows. */
const RECENT = memory.data(4 << RECENT_BITS, 16);
const PASS_BYTES = 12;

let nextPass: usize = 0;

function note(a: i32, b: i32, height: f32): void {
  const from = min(a, b);
  const to = a + b - from;
  const slot = RECENT + (((u32(from) * 0x9e3779b1 + u32(to) * 0x85ebca6b) >> (32 - RECENT_BITS)) << 2);
  const pass = load<usize>(slot);
  if (pass !== 0 && load<i32>(pass) === from && load<i32>(pass, 4) === to) {
    const known = f32x4.splat(load<f32>(pass, 8));
    store<f32>(pass, f32x4.extract_lane(f32x4.pmin(known, f32x4.splat(height)), 0), 8);
    return;
  }
  store<usize>(slot, nextPass);
  store<i32>(nextPass, from);
  store<i32>(nextPass, to, 4);
  store<f32>(nextPass, height, 8);
  nextPass += PASS_BYTES;
}

const HEIGHTS = memory.data(64, 16);

/**
 * Lists the passes between basins in some rows, as two labels and a height each, and returns how many there are: at
 * most three a cell. Each pair of touching basins has its lowest pass in the list; a few have others too.
 */
export function findPasses(z: usize, labels: usize, width: i32, firstRow: i32, endRow: i32, passes: usize): i32 {
  const stride = 4 * (width + 2);
  const wall = f32x4.splat(f32.POSITIVE_INFINITY);
  memory.fill(RECENT, 0, 4 << RECENT_BITS);
  nextPass = passes;
  for (let row = firstRow + 1; row <= endRow; row++) {
    for (let cell = row * stride + 4, end = cell + 4 * width; cell < end; cell += 16) {
      const at = labels + cell;
      const here = v128.load(at);
      const east = v128.load(at, 4);
      const south = v128.load(at + stride);
      const corner = v128.load(at + stride, 4);
      if (!v128.any_true(v128.or(v128.xor(here, east), v128.or(v128.xor(here, south), v128.xor(here, corner)))))
        continue;

      const zHere = v128.load(z + cell);
      const zEast = v128.load(z + cell, 4);
      const zSouth = v128.load(z + cell + stride);
      const zCorner = v128.load(z + cell + stride, 4);
      const eastward = f32x4.pmax(zHere, zEast);
      const southward = f32x4.pmax(zHere, zSouth);
      const falling = f32x4.pmax(zHere, zCorner);
      const rising = f32x4.pmax(zEast, zSouth);
      v128.store(HEIGHTS, eastward);
      v128.store(HEIGHTS, southward, 16);
      v128.store(HEIGHTS, falling, 32);
      v128.store(HEIGHTS, rising, 48);
      // A diagonal matters only at a saddle: otherwise a way round by two sides is as low.
      let found =
        i32x4.bitmask(v128.and(i32x4.ne(here, east), f32x4.lt(eastward, wall))) |
        (i32x4.bitmask(v128.and(i32x4.ne(here, south), f32x4.lt(southward, wall))) << 4) |
        (i32x4.bitmask(v128.and(i32x4.ne(here, corner), f32x4.lt(falling, f32x4.pmin(zEast, zSouth)))) << 8) |
        (i32x4.bitmask(v128.and(i32x4.ne(east, south), f32x4.lt(rising, f32x4.pmin(zHere, zCorner)))) << 12);
      if (end - cell < 16) found &= 0x1111 * ((1 << ((end - cell) >> 2)) - 1);
      for (; found !== 0; found &= found - 1) {
        const bit = ctz(found);
        const kind = bit >> 2;
        const lane = at + ((bit & 3) << 2);
        const a = load<i32>(lane + (i32(kind === 3) << 2));
        const b = load<i32>(lane + i32(kind > 0) * stride + ((~kind & 1) << 2));
        inline.always(note(a, b, load<f32>(HEIGHTS + (bit << 2))));
      }
    }
  }
  return i32((nextPass - passes) / PASS_BYTES);
}
