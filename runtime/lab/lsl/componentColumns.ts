/**
 * Gives each component a column for as long as it lives. A model's own order closes up when a component goes, and an
 * outlet's readers cannot be told of that.
 */
export class ComponentColumns {
  /** For each column, the id of its component, or null. */
  readonly ids: (number | null)[];
  /** For each column, its component's place in the model, or -1. */
  places: number[];

  constructor(count: number) {
    this.ids = Array(count).fill(null);
    this.places = Array(count).fill(-1);
  }

  follow(modelIds: readonly number[]): void {
    const { ids } = this;
    ids.forEach((id, column) => {
      if (id !== null && !modelIds.includes(id)) ids[column] = null;
    });
    for (const id of modelIds) if (!ids.includes(id) && ids.includes(null)) ids[ids.indexOf(null)] = id;
    this.places = ids.map((id) => (id === null ? -1 : modelIds.indexOf(id)));
  }
}
