import * as z from 'zod';

export function textThat(problemOf: (text: string) => string | undefined) {
  return z.string().superRefine((text, context) => {
    const message = problemOf(text);
    if (message) context.addIssue({ code: 'custom', message });
  });
}

export const filePath = z.string().min(1).max(4096);
