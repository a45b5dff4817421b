/** Beats at a fixed interval of the sample index, however long the blocks are. Beats that fall in a gap are skipped. */
export class Metronome {
  private beats = 0;

  constructor(private readonly intervalSamples: number) {}

  isDue(sample: number): boolean {
    const beats = Math.floor(sample / this.intervalSamples);
    const isDue = beats > this.beats;
    this.beats = beats;
    return isDue;
  }
}
