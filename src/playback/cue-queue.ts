/** Cues in the order they are sent. */
export class CueQueue<Item extends { distance: number }> {
  private items: Item[] = [];
  private head = 0;

  get length(): number {
    return this.items.length - this.head;
  }

  at(index: number): Item | undefined {
    return index < this.length ? this.items[this.head + index] : undefined;
  }

  add(more: readonly Item[]): void {
    if (more.length === 0) return;
    const isInOrder = more.every(
      ({ distance }, i) => distance >= ((i > 0 ? more[i - 1] : this.items.at(-1))?.distance ?? 0),
    );
    this.items = this.items.slice(this.head).concat(more);
    this.head = 0;
    // Evening out, and the seam of a loop, can put one camera's sample ahead of another's that was read earlier.
    if (!isInOrder) this.items.sort((a, b) => a.distance - b.distance);
  }

  take(count: number): Item[] {
    return this.items.slice(this.head, (this.head += count));
  }

  find(isWanted: (item: Item) => boolean): Item | undefined {
    return this.items.find((item, i) => i >= this.head && isWanted(item));
  }

  /** Moves some of those up to a distance ahead of the rest. */
  putFirst(isUrgent: (item: Item) => boolean, distance: number): void {
    const { items } = this;
    for (let i = this.head, first = i; i < items.length && items[i]!.distance <= distance; i++) {
      const item = items[i]!;
      if (!isUrgent(item)) continue;
      items.copyWithin(first + 1, first, i);
      items[first++] = item;
    }
  }
}
