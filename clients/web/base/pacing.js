/**
 * Draws at most once a frame, however many events come.
 * @param {() => void} draw
 */
export function eachFrame(draw) {
  let due = false;
  return () => {
    if (!due) requestAnimationFrame(() => ((due = false), draw()));
    due = true;
  };
}

/**
 * Runs one job at a time. Calls that come meanwhile make it run once more.
 * @param {() => Promise<unknown>} job
 */
export function oneAtATime(job) {
  let running = false;
  let due = false;
  return async () => {
    due = true;
    if (running) return;
    running = true;
    try {
      while (due) await ((due = false), job());
    } finally {
      running = false;
    }
  };
}

/**
 * Repeats a job while the page is seen. The pause follows its end, so a slow daemon or network is asked less often.
 * @type {(pauseMs: number, job: () => Promise<unknown>) => Promise<void>}
 */
export async function repeat(pauseMs, job) {
  try {
    if (!document.hidden) await job();
  } finally {
    setTimeout(repeat, pauseMs, pauseMs, job);
  }
}
