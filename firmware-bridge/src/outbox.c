#include "outbox.h"

#include <string.h>

#include "board.h"
#include "protocol.h"

#define ANSWER_ROOM (FRAME_BYTES(MAX_DESCRIPTION_BYTES) + FRAME_BYTES(REPLY_BYTES))
#define EVENT_ROOM (FRAME_BYTES(STATUS_BYTES) + 4 * FRAME_BYTES(MARKER_BYTES))

#if OUTBOX_BYTES < ANSWER_ROOM + EVENT_ROOM + FRAME_BYTES(FRAME_MAX_PAYLOAD_BYTES)
#error "OUTBOX_BYTES leaves no room for a sample"
#endif

// How many of `count` bytes from `at` lie before the end of the ring.
static size_t before_wrap(size_t at, size_t count) { return count < OUTBOX_BYTES - at ? count : OUTBOX_BYTES - at; }

static size_t wrapped(size_t at) { return at < OUTBOX_BYTES ? at : at - OUTBOX_BYTES; }

bool outbox_add(Outbox *outbox, Frame *frame, Rank rank) {
  static const size_t room_to_leave[] = {ANSWER_ROOM + EVENT_ROOM, ANSWER_ROOM, 0};
  // A frame that will be dropped is not worth its CRC. Its length already counts the COBS code.
  if (outbox->used + FRAME_BYTES(frame->length - 1u) + room_to_leave[rank] > OUTBOX_BYTES) return false;
  frame_seal(frame);
  const size_t end = wrapped(outbox->first + outbox->used);
  const size_t head = before_wrap(end, frame->length);
  memcpy(outbox->bytes + end, frame->bytes, head);
  memcpy(outbox->bytes, frame->bytes + head, frame->length - head);
  outbox->used += frame->length;
  return true;
}

bool outbox_can_answer(const Outbox *outbox) { return outbox->used + ANSWER_ROOM <= OUTBOX_BYTES; }

void outbox_flush(Outbox *outbox) {
  if (outbox->used == 0) return;
  const size_t sent = board_write(outbox->bytes + outbox->first, before_wrap(outbox->first, outbox->used));
  outbox->first = wrapped(outbox->first + sent);
  outbox->used -= sent;
}
