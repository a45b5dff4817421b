import * as z from 'zod';
import { messageOf } from '../../util/errors.js';
import { topicLevelProblem } from './names.js';
import type { HealthMessage, ResponseMessage } from './topics.js';

export const MAX_REQUEST_BYTES = 4096;
export const MAX_REQUESTS_PER_SECOND = 50;

const envelope = z.looseObject({
  id: z.union([z.string().max(128), z.number()], 'must be a number, or text of at most 128 characters').optional(),
});

/** Takes a request's fields other than `id`. What it returns is the response's `data`; what it throws, its `error`. */
export type RequestHandler = (fields: Record<string, unknown>) => unknown;

function parsed<T>(schema: z.ZodType<T>, value: unknown): T {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  throw new Error(result.error.issues.map(({ path, message }) => [...path, message].join(': ')).join('; '));
}

/** A command that is run only with fields that fit `shape`, and no others. */
export function command<Shape extends z.ZodRawShape>(
  shape: Shape,
  run: (fields: z.output<z.ZodObject<Shape>>) => unknown,
): RequestHandler {
  const schema = z.object(shape).strict();
  return (fields) => run(parsed(schema, fields) as z.output<z.ZodObject<Shape>>);
}

export function readRequest(payload: Buffer): z.output<typeof envelope> {
  if (payload.length > MAX_REQUEST_BYTES) throw new Error(`a request has at most ${MAX_REQUEST_BYTES} bytes`);
  let value: unknown;
  try {
    value = JSON.parse(new TextDecoder().decode(payload));
  } catch {
    // An empty message is refused too: it is how a retained request is deleted.
    throw new Error('a request is a JSON object, such as {"id": 1}');
  }
  return parsed(envelope, value);
}

/** Answers `request/<command>` messages. */
export class RequestServer {
  readonly counters: HealthMessage['requests'] = { answered: 0, refused: 0, dropped: 0 };
  private secondStartMs = -Infinity;
  private inThisSecond = 0;

  constructor(
    private readonly commands: Record<string, RequestHandler>,
    private readonly respond: (command: string, response: ResponseMessage) => void,
    private readonly nowMs = () => performance.now(),
  ) {}

  /** For a request from the broker. */
  async handle(name: string, payload: Buffer, retained: boolean): Promise<void> {
    const excess = retained ? 0 : this.count() - MAX_REQUESTS_PER_SECOND;
    // A flood gets one refusal a second, so that its answers cannot crowd out the events.
    if (retained || excess > 1 || topicLevelProblem(name)) this.counters.dropped++;
    else this.respond(name, await this.answer(name, payload, excess > 0));
  }

  /** For a request from this process, whose caller alone gets the response. */
  ask(name: string, payload: Buffer): Promise<ResponseMessage> {
    return this.answer(name, payload, this.count() > MAX_REQUESTS_PER_SECOND);
  }

  private async answer(name: string, payload: Buffer, isExcess: boolean): Promise<ResponseMessage> {
    let id: ResponseMessage['id'];
    try {
      const { id: given, ...fields } = readRequest(payload);
      id = given;
      if (isExcess) throw new Error(`more than ${MAX_REQUESTS_PER_SECOND} requests a second; the rest are dropped`);
      const data = await this.commandNamed(name)(fields);
      this.counters.answered++;
      return { id, status: 'ok', data: data ?? null };
    } catch (error) {
      this.counters.refused++;
      return { id, status: 'error', error: messageOf(error) };
    }
  }

  private count(): number {
    if (this.nowMs() - this.secondStartMs >= 1000) [this.secondStartMs, this.inThisSecond] = [this.nowMs(), 0];
    return ++this.inThisSecond;
  }

  private commandNamed(name: string): RequestHandler {
    if (Object.hasOwn(this.commands, name)) return this.commands[name];
    throw new Error(`unknown command; the commands are ${Object.keys(this.commands).join(', ')}`);
  }
}
