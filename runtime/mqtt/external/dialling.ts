import type { ClientRequest } from 'node:http';
import { connect, isIP, Socket } from 'node:net';
import type { IClientOptions, MqttClient } from 'mqtt';
import type { BrokerAddress } from './address.js';

/** For each step of connecting: two round trips of 3 s, as TLS 1.2 needs. */
const STEP_MS = 7000;
const SLOW_LOOKUP_MS = 2000;
const MQTTS_PORT = 8883;

export interface DiallingEvents {
  slowLookup(name: string): void;
  timedOut(): void;
}

/** Times the steps of one attempt to connect. The look-up has no limit but the system's, which tries each name server. */
export class Dialling {
  /** Under TLS the socket is made here, so that it can be reset. */
  readonly socketUnderTls?: Socket;
  private readonly host: string;
  private timer?: NodeJS.Timeout;
  private stepStartMs = performance.now();
  private isOver = false;

  constructor(
    { url }: BrokerAddress,
    private readonly events: DiallingEvents,
  ) {
    const { protocol, hostname, port } = new URL(url);
    this.host = hostname.replace(/[[\]]/g, '');
    if (isIP(this.host)) this.step();
    else this.timer = setTimeout(() => events.slowLookup(this.host), SLOW_LOOKUP_MS);
    if (protocol !== 'mqtts:' && protocol !== 'ssl:') return;
    this.socketUnderTls = connect({ host: this.host, port: Number(port || MQTTS_PORT), noDelay: true });
    this.watch(this.socketUnderTls);
  }

  get options(): IClientOptions & { socket?: Socket } {
    const finishRequest = (request: ClientRequest) => {
      request.on('socket', (socket) => this.watch(socket)).on('upgrade', () => this.step());
      request.end();
    };
    return { socket: this.socketUnderTls, wsOptions: { finishRequest } };
  }

  follow({ stream }: MqttClient): void {
    if (stream instanceof Socket) this.watch(stream);
  }

  /** Returns how long the last step took, which for a connection that opened is a round trip. */
  end(): number {
    clearTimeout(this.timer);
    this.isOver = true;
    return performance.now() - this.stepStartMs;
  }

  private watch(socket: Socket): void {
    for (const name of ['lookup', 'connectionAttempt', 'connect', 'secureConnect']) socket.on(name, () => this.step());
  }

  private step(): void {
    if (this.isOver) return;
    clearTimeout(this.timer);
    this.timer = setTimeout(this.events.timedOut, STEP_MS);
    this.stepStartMs = performance.now();
  }
}
