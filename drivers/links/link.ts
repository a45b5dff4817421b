export interface LinkListener {
  /** `bytes` is reused: copy what must outlive the call. */
  data: (bytes: Uint8Array) => void;
  /** The far end has gone. The link must still be closed. */
  lost: (reason: string) => void;
}

/** Lets the system hold a link's bytes, so that they do not wake the process one frame at a time. */
export interface Gate {
  /** How much may wait there, with as much again to spare. */
  readonly holdsBytes: number;
  /** The listener hears nothing until `open`. Writes still go. */
  shut(): void;
  /** Hands over what has waited, perhaps before it returns. */
  open(): void;
}

/** An open two-way stream of bytes. */
export interface Link {
  readonly gate?: Gate;
  /** Resolves when the bytes are on their way. Never rejects: a failure goes to the listener. */
  write(bytes: Uint8Array): Promise<void>;
  /** Resolves when the handle is released. The listener hears nothing after the call. */
  close(): Promise<void>;
}

/** Somewhere that a link can be opened, again and again. */
export interface Port {
  name: string;
  kind: 'serial' | 'tcp' | 'bluetooth' | 'memory';
  /** Whether it is known to be on Bluetooth. */
  isWireless?: boolean;
  /** Rejects with a message that names the cause and what to do. */
  open(listener: LinkListener, signal?: AbortSignal): Promise<Link>;
}

/** A serial line's settings. It is always 8N1, and never has software flow control, which would eat data bytes. */
export interface LineSettings {
  baudRate: number;
  rtscts?: boolean;
}
