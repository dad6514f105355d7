"""DNA overlaps beside minimap2 on E. coli at 30x: recall, time, memory, growth and assembly."""

import itertools
import shutil
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

from simulator.bench import overlap_truth as truths
from simulator.bench.figures import Figure, Options, UnavailableError
from simulator.bench.overlappers import Contest, Run, accuracy, cost, measured, tool

_ARCHIVE = Path("/usr/share/doc/wtdbg2-examples/selfSampleData.tar.gz")
_MEMBER = "selfSampleData/pacbio_filtered.fastq"


def run(options: Options) -> Iterator[Figure]:
    truth = truths.from_positions(options.file("reads/ecoli_30x_positions.tsv.gz"))
    with tempfile.TemporaryDirectory() as folder:
        contest = Contest(Path(folder), options.processes, options.seed)
        reads = _unpack(contest.folder / "reads.fastq")
        contest.crowdrank(_one_in(100, reads))  # Leaves the kernels compiled.
        for step, part in ((10, "a tenth"), (3, "a third")):
            seconds = contest.crowdrank(_one_in(step, reads)).seconds
            yield Figure(f"30x: time on {part} of the reads", seconds, unit="s")

        ours, theirs = contest.crowdrank(reads), contest.minimap2(reads)
        yield from accuracy("30x", truth, truths.NEAR_TIE, ours, theirs)
        yield from cost("30x", [theirs], ", minimap2")
        yield from cost("30x", [ours], most_gigabytes=1.5)
        yield Figure("30x: times faster than minimap2", theirs.seconds / ours.seconds, at_least=3)

        every = contest.crowdrank(reads, "--min-overlap", 1000)
        yield Figure("30x: time for all overlaps of 1,000 bases", every.seconds, unit="s")
        yield from _assembly(theirs, ", minimap2")
        yield from _assembly(every, "")


def _unpack(path: Path) -> Path:
    if not _ARCHIVE.is_file():
        raise UnavailableError("the 30x reads are in Debian's package wtdbg2-examples")
    with tarfile.open(_ARCHIVE, "r|gz") as archive, path.open("wb") as out:
        source = archive.extractfile(next(entry for entry in archive if entry.name == _MEMBER))
        assert source is not None
        shutil.copyfileobj(source, out)
    return path


def _one_in(step: int, reads: Path) -> Path:
    path = reads.with_name("part.fastq")
    with reads.open("rb") as source, path.open("wb") as out:
        for record in itertools.islice(zip(*[source] * 4, strict=True), 0, None, step):
            out.writelines(record)
    return path


def _assembly(overlaps: Run, who: str) -> Iterator[Figure]:
    graph = measured(overlaps.output.with_suffix(".gfa"), tool("miniasm"), overlaps.output).output
    rows = [line.split("\t") for line in graph.read_text().splitlines() if line.startswith("S")]
    lengths = [int(row[3].removeprefix("LN:i:")) for row in rows]
    yield Figure(f"30x: contigs from miniasm{who}", len(lengths))
    yield Figure(f"30x: longest contig{who}", max(lengths, default=0) / 1e6, unit="Mb")
