"""What Slurm is doing with a run's jobs. Snakemake tells only of those that have ended."""

import subprocess

SECONDS_BETWEEN_LOOKS = 15


class Queue:
    def __init__(self, run_name: str) -> None:
        self.run_name = run_name
        self.waiting = 0
        self._restarts: dict[str, int] = {}

    def _jobs(self) -> list[list[str]]:
        """The id, state and count of restarts of each. None, if Slurm does not answer."""
        columns = "--Format=JobID:30,State:30,RestartCnt"
        command = ["squeue", "--noheader", f"--name={self.run_name}", columns]
        try:
            answer = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True)
        except (OSError, subprocess.SubprocessError):
            return []
        rows = map(str.split, answer.stdout.splitlines())
        return [row for row in rows if len(row) == 3 and row[2].isdigit()]

    def look(self) -> list[str]:
        """Count the jobs that wait. Returns a sentence for each that was started again since."""
        jobs, news = self._jobs(), []
        self.waiting = sum(state == "PENDING" for _, state, _ in jobs)
        for job, _, restarts in jobs:
            if int(restarts) > self._restarts.get(job, 0):
                self._restarts[job] = int(restarts)
                news.append(
                    f"Slurm is starting its job {job} again, as it does when a node fails or is "
                    "taken away. That can take a few minutes."
                )
        return news
