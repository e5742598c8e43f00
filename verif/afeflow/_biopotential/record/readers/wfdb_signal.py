"""The samples of one signal of a plain WFDB record, or of one segment."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb

from afeflow._base.errors import InputError
from afeflow._biopotential.record.readers.selection import Selection, gap
from afeflow._biopotential.record.readers.wfdb_header import LIBRARY_ERRORS, Header
from afeflow._biopotential.record.spool import Samples, block_ranges

_BYTES_A_SAMPLE = {
    "8": 1, "80": 1, "16": 2, "61": 2, "160": 2, "24": 3, "32": 4,
    "212": 3 / 2, "310": 4 / 3, "311": 4 / 3,
}  # fmt: skip


@dataclass(frozen=True)
class Signal:
    header: Header
    index: int
    origin: int = 0  # the place of its first sample in the whole record

    @property
    def rate(self) -> float:
        return float(self.header.fields.fs) * self._per_frame

    @property
    def length(self) -> int:
        frames = self.header.fields.sig_len or self._frames_stored()
        if not frames:
            raise InputError(f"{self.header.path}: the record holds no samples.")
        return int(frames) * self._per_frame

    def volts(self, selection: Selection, first: int, stop: int) -> Iterator[Samples]:
        """In blocks. `first` and `stop` count from this signal's own first sample."""
        path, fields = self.header.path, self.header.fields
        place = f"{path}: channel {self.header.names[self.index]}"
        if unit := self.header.unit(self.index):
            scale = selection.volts_per_number(place, unit)
        else:
            # wfdb assumes 200 counts a millivolt here. Undo that, and ask what a count is worth.
            cause = f"{place} is uncalibrated: the header gives it no gain"
            scale = selection.given_unit(cause) * fields.adc_gain[self.index]
        stored = self._frames_stored()
        if stored is not None and stop > stored * self._per_frame:
            raise InputError(
                f"{self._file}: cut off at {self.origin / self.rate + stored / fields.fs:.3f} s of "
                f"the {(self.origin + self.length) / self.rate:g} s that {path.name} promises. "
                "Copy it again, or play the part that is there with --duration."
            )
        read = self._summed if fields.fmt[self.index] == "8" else self._stored
        sample = self.origin + first
        for values in read(first, stop):
            for bad in sample + np.flatnonzero(np.isnan(values))[:1]:
                raise gap(place, bad / self.rate, f"sample {bad} is marked invalid")
            sample += len(values)
            yield values * scale

    @property
    def _per_frame(self) -> int:
        return self.header.per_frame(self.index)

    @property
    def _file(self) -> Path:
        return self.header.path.with_name(Path(self.header.fields.file_name[self.index]).name)

    def _samples_a_frame(self, signals: int | None = None) -> int:
        """In this signal's file, of the record's first `signals` or of all."""
        files = self.header.fields.file_name
        sharing = [i for i, name in enumerate(files[:signals]) if name == files[self.index]]
        return sum(map(self.header.per_frame, sharing))

    def _frames_stored(self) -> int | None:
        """How many frames the signal file has room for; None if it is compressed."""
        fields = self.header.fields
        if not self._file.is_file():
            raise InputError(
                f"{self.header.path}: its signal file {self._file.name} is missing. "
                "Put it beside it."
            )
        if fields.fmt[self.index] not in _BYTES_A_SAMPLE:
            return None
        size = self._file.stat().st_size - self._byte_offset
        return int(size / _BYTES_A_SAMPLE[fields.fmt[self.index]] / self._samples_a_frame() + 1e-6)

    @property
    def _byte_offset(self) -> int:
        files = self.header.fields.file_name
        return int(self.header.fields.byte_offset[files.index(files[self.index])] or 0)

    def _stored(self, first: int, stop: int) -> Iterator[Samples]:
        # Without a length in the header, wfdb can only read to the end of the file.
        has_length, per_frame = bool(self.header.fields.sig_len), self._per_frame
        for begin, end in block_ranges(first, stop) if has_length else [(first, stop)]:
            frame = begin // per_frame
            try:
                record = wfdb.rdrecord(
                    self.header.record_name,
                    sampfrom=frame,
                    sampto=-(-end // per_frame) if has_length else None,
                    channels=[self.index],
                    smooth_frames=False,
                )
            except LIBRARY_ERRORS as error:
                raise InputError(
                    f"{self.header.path}: cannot be read from frame {frame} on ({error})."
                ) from error
            yield np.asarray(record.e_p_signal[0], np.float64)[begin % per_frame :][: end - begin]

    def _summed(self, first: int, stop: int) -> Iterator[Samples]:
        """Format 8 holds differences. wfdb would start their sum afresh at each partial read."""
        fields, index, per_frame = self.header.fields, self.index, self._per_frame
        width, column = self._samples_a_frame(), self._samples_a_frame(index)
        skew = (fields.skew[index] or 0) * per_frame
        first, stop = first + skew, stop + skew
        initial = fields.init_value[index]
        level = (fields.adc_zero[index] or 0) if initial is None else initial
        with self._file.open("rb") as file:
            file.seek(self._byte_offset)
            for begin, end in block_ranges(0, -(-stop // per_frame)):
                steps = np.full((end - begin) * width, np.nan)  # a skew can reach past the end
                raw = np.frombuffer(file.read(len(steps)), np.int8)
                steps[: len(raw)] = raw
                counts = level + steps.reshape(-1, width)[:, column : column + per_frame].cumsum()
                level, at = counts[-1], begin * per_frame
                wanted = counts[max(first - at, 0) : stop - at]
                yield (wanted - fields.baseline[index]) / fields.adc_gain[index]
