/**
 * Sorts the numbers from 0 into groups, and keeps each group in order. On a full stage, the state of every stream does
 * not fit in the processor's cache. So work on many samples takes a third less time when it goes stream by stream.
 */
export class Grouping {
  /** By index, the next of its group, or -1. */
  private readonly following: number[] = [];
  /** By group, or -1. */
  private readonly firsts: number[] = [];
  private readonly lasts: number[] = [];

  /** @param group a small whole number */
  add(index: number, group: number): void {
    const { following, firsts, lasts } = this;
    while (following.length <= index) following.push(-1);
    while (firsts.length <= group) lasts[firsts.push(-1) - 1] = -1;
    following[index] = -1;
    if (firsts[group]! < 0) firsts[group] = index;
    else following[lasts[group]!] = index;
    lasts[group] = index;
  }

  /** Visits all that were added, group by group, and forgets them. */
  drain(visit: (index: number, group: number) => void): void {
    const { following, firsts } = this;
    for (let group = 0; group < firsts.length; group++) {
      let index = firsts[group]!;
      for (firsts[group] = -1; index >= 0; index = following[index]!) visit(index, group);
    }
  }
}
