import type { Aligner } from '../../drivers/source.js';
import type { Pipeline, PipelineOutput } from '../pipeline/pipeline.js';
import type { Block } from '../types/messages.js';
import type { Chunk, Marker, StreamInfo } from '../types/samples.js';

export type StreamPipeline = Pick<
  Pipeline,
  'push' | 'samplesWanted' | 'mark' | 'flush' | 'stats' | 'close' | 'controls'
>;

/** More than any block holds. */
const KEPT_SAMPLES = 64;
const NO_MARKERS: readonly Marker[] = [];

/** A pipeline that works on aligned samples, and whose blocks still have `raw` as it was decoded. */
export function alignedPipeline(
  create: (output: PipelineOutput) => StreamPipeline,
  output: PipelineOutput,
  { channels: { length: width } }: StreamInfo,
  aligner: Aligner,
): StreamPipeline {
  const decoded = Array.from({ length: KEPT_SAMPLES }, () => new Float64Array(width));
  const one: Chunk = { values: new Float64Array(width), samples: 1, lostBefore: 0 };
  let index = 0;
  let followsLast = false;

  function block(block: Block): void {
    for (let t = 0; t < block.samples; t++) block.raw.set(decoded[(block.sample + t) % KEPT_SAMPLES], t * width);
    output.block(block);
  }

  function push({ values, samples, lostBefore, markers = NO_MARKERS }: Chunk): void {
    let next = 0;
    if (lostBefore > 0) pipeline.push({ ...one, samples: 0, lostBefore });
    index += lostBefore;
    followsLast &&= lostBefore === 0;
    for (let t = 0; t < samples; t++) {
      // Each as its sample comes, so that a file's long chunk fills no queue.
      while (next < markers.length && markers[next].sample <= index) pipeline.mark(markers[next++]);
      const kept = decoded[index++ % KEPT_SAMPLES];
      for (let c = 0; c < width; c++) kept[c] = one.values[c] = values[t * width + c];
      aligner.align(one.values, followsLast);
      followsLast = true;
      pipeline.push(one);
    }
    while (next < markers.length) pipeline.mark(markers[next++]);
  }

  const pipeline = create({ ...output, block });
  return {
    controls: pipeline.controls,
    push,
    samplesWanted: () => pipeline.samplesWanted(),
    mark: (marker) => pipeline.mark(marker),
    flush: () => pipeline.flush(),
    stats: () => pipeline.stats(),
    close: () => pipeline.close(),
  };
}
