import { InputError, ServiceError } from '../../base/errors.js';
import type { Scene } from '../../sources/stac.js';

/** When this many scenes have met a failing service and none was read, the fault is not with the scenes. */
const MAX_OUTAGES = 12;

/** What happened to the scenes of one batch. */
export class SceneLog {
  /** The cause, by id. */
  readonly unreadable = new Map<string, string>();
  /** The ids of scenes whose metadata claim an offset that their numbers lack. */
  readonly offsetless = new Set<string>();
  private readonly unreachable = new Set<string>();
  private anyRead = false;

  /** Undefined if the scene cannot be read. */
  async attempt<T>(scene: Scene, read: () => Promise<T>): Promise<T | undefined> {
    if (this.unreachable.has(scene.id)) return undefined;
    try {
      const value = await read();
      this.anyRead = true;
      return value;
    } catch (error) {
      if (!(error instanceof InputError || error instanceof ServiceError)) throw error;
      if (error instanceof ServiceError) this.unreachable.add(scene.id);
      if (!this.anyRead && this.unreachable.size >= MAX_OUTAGES) throw error;
      if (!this.unreadable.has(scene.id)) this.unreadable.set(scene.id, error.message);
      return undefined;
    }
  }
}
