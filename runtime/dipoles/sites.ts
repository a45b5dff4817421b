/** Electrode positions that are accurate enough to locate a source. */
import { type Position, positionOf, siteName } from '../types/montage.js';

const INNER_SITE = /^(AF|F|FC|C|CP|P|PO)([1-6])$/;

/**
 * As `positionOf`, but for the inner sites of a row. A tape laid from ring to ring through the row's midline site
 * follows a small circle, and the standard cuts that into eighths (Oostenveld and Praamstra, 2001).
 */
export function standardPositionOf(label: string): Position | undefined {
  const [, row, column] = INNER_SITE.exec(siteName(label)) ?? [];
  if (!row) return positionOf(label);
  const [, middleY, middleZ] = positionOf(`${row}Z`) as Position;
  const [edgeX, edgeY] = positionOf(`${row}8`) as Position;
  // From the middle of the chord between the two ring sites up to the midline site.
  const height = Math.hypot(middleY - edgeY, middleZ);
  const radius = (edgeX ** 2 + height ** 2) / (2 * height);
  const turnRad = (Math.atan2(edgeX, radius - height) * Math.ceil(Number(column) / 2)) / 4;
  const dropShare = (radius * (1 - Math.cos(turnRad))) / height;
  const side = Number(column) % 2 === 1 ? -1 : 1;
  return [side * radius * Math.sin(turnRad), middleY + dropShare * (edgeY - middleY), middleZ * (1 - dropShare)];
}

/** A dipole has six parameters, so over fewer sites than twice that it fits nearly any topography. */
export const LEAST_SITES = 12;

/** Whether the labels name enough different sites for a dipole. */
export function hasEnoughSites(labels: readonly string[]): boolean {
  return new Set(labels.filter(positionOf).map(siteName)).size >= LEAST_SITES;
}
