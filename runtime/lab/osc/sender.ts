import { createSocket, type Socket } from 'node:dgram';
import type { EventMessage, FeatureMessage } from '../../types/messages.js';
import type { StreamTap, TapHost } from '../../types/taps.js';
import { eventMessages, featureMessages, type OscMessage } from './messages.js';
import { packetsOf } from './packets.js';
import { type OscTarget, oscTargetOf } from './target.js';

const RETRY_MS = 2000;
/** Packets that the kernel has not taken yet. More are dropped: a decision that waits is worth nothing. */
const MOST_QUEUED = 256;

/** Sends one stream's features, decisions and markers over UDP. Nothing waits for the receiver, or needs one. */
export class OscSender implements StreamTap {
  readonly name = 'OSC';
  readonly counters = { oscPackets: 0, oscDropped: 0, oscRefused: 0 };
  private readonly target: OscTarget;
  private socket?: Socket;
  private isConnected = false;
  private retry?: NodeJS.Timeout;
  private lastComplaint?: string;
  private state: OscMessage[] = [];

  constructor(
    private readonly address: string,
    private readonly stream: string,
    private readonly host: TapHost,
  ) {
    this.target = oscTargetOf(address) as OscTarget;
  }

  /** A connected socket takes datagrams from its target alone, and hears when nothing listens there. */
  start(): void {
    const socket = createSocket(this.target.socketType);
    this.socket = socket;
    socket.on('error', (error) => this.failed(socket, error));
    socket.on('connect', () => {
      this.isConnected = true;
      this.send(this.state);
    });
    socket.connect(this.target.port, this.target.host);
  }

  features(message: FeatureMessage): void {
    this.send(featureMessages(message));
  }

  event(event: EventMessage): void {
    const messages = eventMessages(event);
    if (event.type === 'device') this.state = messages;
    if (event.type !== 'device' || this.isConnected) this.send(messages);
  }

  async close(): Promise<void> {
    clearTimeout(this.retry);
    const socket = this.letGo();
    // Closing cancels what has been handed over in this turn of the event loop.
    await new Promise(setImmediate);
    socket?.close();
  }

  private letGo(): Socket | undefined {
    const { socket } = this;
    this.socket = undefined;
    this.isConnected = false;
    return socket;
  }

  private send(messages: OscMessage[]): void {
    const { socket, counters } = this;
    for (const packet of packetsOf(this.stream, messages)) {
      if (!socket || !this.isConnected || socket.getSendQueueCount() >= MOST_QUEUED) counters.oscDropped++;
      else {
        socket.send(packet, (error) => {
          counters[error ? 'oscDropped' : 'oscPackets']++;
          if (error) this.failed(socket, error);
        });
      }
    }
  }

  private failed(socket: Socket, { code, message }: NodeJS.ErrnoException): void {
    if (socket !== this.socket) return;
    const isRefusal = code === 'ECONNREFUSED' || code === 'ECONNRESET';
    const complaint = `OSC to ${this.address}: ${isRefusal ? 'no program is listening there' : message}`;
    const isNew = complaint !== this.lastComplaint;
    this.lastComplaint = complaint;
    if (isRefusal) this.counters.oscRefused++;
    else {
      // The network may come up later, or the name may then have another address.
      this.letGo()?.close();
      this.retry = setTimeout(() => this.start(), RETRY_MS).unref();
    }
    if (isNew) this.host.report('warn', 'osc', complaint);
  }
}
