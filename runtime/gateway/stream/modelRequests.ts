import * as z from 'zod';
import type { ModelHolder } from '../../files/modelFile.js';
import type { Controls } from '../../pipeline/cleaning/controls.js';
import type { ModelMessage } from '../../types/messages.js';

const standing = z.object({
  frozen: z.boolean(),
  overrides: z.array(z.object({ id: z.int(), action: z.enum(['remove', 'keep']) })),
});

/** What users have asked of a model. It is saved in the model's own file, since the ids mean nothing without it. */
export class ModelRequests {
  standing: z.output<typeof standing> = { frozen: false, overrides: [] };
  /** The model has been loaded, and not yet all that was asked of it. */
  isRestoring = false;

  follow({ frozen, components }: ModelMessage): void {
    const overrides = components.flatMap(({ id, override }) => (override ? { id, action: override } : []));
    this.standing = { frozen, overrides };
  }

  /** The model and the requests, as one. */
  with(controls: Controls): ModelHolder {
    return {
      saveModel: () => {
        const model = controls.saveModel();
        return model && { ...model, requests: this.standing };
      },
      loadModel: (saved) => {
        this.isRestoring = true;
        try {
          controls.loadModel(saved);
          this.restore(controls, z.object({ requests: standing }).safeParse(saved).data?.requests);
        } finally {
          this.isRestoring = false;
        }
      },
    };
  }

  private restore(controls: Controls, requests?: z.output<typeof standing>): void {
    const ids = controls.saveModel()?.components.map(({ id }) => id);
    for (const { id, action } of requests?.overrides ?? []) if (ids?.includes(id)) controls.override(id, action);
    if (requests?.frozen) controls.freeze(true);
  }
}
