const MAX_NAME_LENGTH = 64;
/** Levels that follow the gateway's id, as a stream's name does. */
const RESERVED_NAMES = ['status', 'health', 'request', 'response'];

/** Why a text cannot be one level of a topic, or undefined if it can. */
export function topicLevelProblem(name: string): string | undefined {
  if (name.length === 0 || name.length > MAX_NAME_LENGTH) return `must have 1 to ${MAX_NAME_LENGTH} characters`;
  if (/[/+#]/.test(name)) return 'goes into topics, so it cannot contain /, + or #';
  if (/[\p{Cc}\p{Cf}\p{Cs}\p{Noncharacter_Code_Point}]/u.test(name)) return 'cannot contain control characters';
  return name === name.trim() ? undefined : 'cannot begin or end with a space';
}

export function streamNameProblem(name: string): string | undefined {
  if (!RESERVED_NAMES.includes(name)) return topicLevelProblem(name);
  return `is a topic of the gateway itself (${RESERVED_NAMES.join(', ')}); choose another name`;
}

/** The first label of a host name, with anything unusual replaced. */
export function gatewayIdFor(hostName: string): string {
  const label = hostName.split('.')[0].replace(/[^\w-]+/g, '-');
  return label.slice(0, MAX_NAME_LENGTH) || 'gateway';
}
