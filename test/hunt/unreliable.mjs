/** Stands in for a solver that hangs, or takes its thread down. */
export default function attempt({ family }) {
  if (family === "crash") process.exit(1);
  while (family === "hang");
  return {};
}
