/** The outcome of one check. Only a `problem` fails the command; a `note` is worth knowing. */
export interface Finding {
  verdict: 'ok' | 'note' | 'problem';
  subject: string;
  text: string;
  /** What to do. */
  advice?: string;
}
