"""From a shop's records to its jobs. A fault in order or times is kept, not raised."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from cfmodels.compiler.coefficients import Floats
from cfmodels.compiler.dzn import Integers
from cfmodels.domain.errors import InputError
from cfmodels.domain.names import counted
from cfmodels.domain.shop.jobs import NO_HOURS, Jobs
from cfmodels.reading.options import ReadOptions
from cfmodels.reading.tables.records import Column, Records, check_calculated
from cfmodels.reading.values import durations
from cfmodels.reading.values.numbers import numbers
from cfmodels.reading.values.quantities import volumes
from cfmodels.reading.values.step_order import in_order
from cfmodels.reading.words import headings


class JobBuilder:
    """Groups records into jobs, puts their steps in order, and works out their hours.

    `job` is that of each record; `part` and `volume` are those of each job.
    """

    def __init__(self, records: Records, options: ReadOptions) -> None:
        self.records, self.options, self.columns = records, options, records.columns
        self.faults, self.table = records.faults, records.table
        self.steps = np.flatnonzero(records.machine >= 0)
        self.job = records.owner
        self.part = np.arange(len(records.owners.names))
        self.volume: Floats | None = None
        self.remarks: list[str] = []

    def jobs(self) -> Jobs:
        self._group()
        volume = np.ones(len(self.part)) if self.volume is None else self.volume
        steps = self.steps[np.argsort(self.job[self.steps], kind="stable")]
        with self._fault("order"):
            if "step" in self.columns and "order" not in self.faults:
                steps, remark = in_order(
                    self.columns["step"], self.steps, self.job, self.records.machine, self.options
                )
                self.remarks += filter(None, [remark])
        hours = None
        with self._fault("hours"):
            hours = None if "hours" in self.faults else self._hours(volume)
        return Jobs(
            self.part,
            volume,
            self.job[steps],
            self.records.machine[steps],
            None if hours is None else hours[steps],
            self.faults.get("order"),
            self.faults.get("hours", NO_HOURS),
        )

    @contextmanager
    def _fault(self, *spoils: str) -> Iterator[None]:
        """Keep an InputError from the block as the reason why order or hours are not known."""
        try:
            yield
        except InputError as error:
            self.faults |= dict.fromkeys(spoils, str(error))

    def _group(self) -> None:
        """Group the records into work orders if that can be done, and otherwise into parts."""
        owners, quantity = self.records.owners, self.columns.get("quantity")
        if column := self.columns.get("job"):
            with self._fault("job"):
                job, part, codes = self._work_orders(column)

                def name(at: int) -> str:
                    return f"{owners.names[part[at]]!r} in job {column.texts[codes[at]]!r}"

                if quantity:
                    self.volume = volumes(quantity, job, len(part), name, self.options.decimal)
                self.job, self.part = job, part
                return
        if fault := self.faults.pop("job", None):
            self.faults |= {"order": fault} | ({"hours": fault} if "run" in self.columns else {})
        if not quantity:
            return
        try:
            self.volume = volumes(
                quantity,
                self.job,
                len(self.part),
                lambda p: repr(owners.names[p]),
                self.options.decimal,
            )
        except InputError as error:
            # A column that is only a guess must not cost the user the cells.
            guessed = any(m.tier for m in headings.meanings(quantity.heading))
            if self.options.quantity_column or not guessed:
                raise InputError(fault or str(error)) from None
            self.faults |= {"order": fault or str(error)}
            self.faults |= {"hours": self.faults["order"]} if "run" in self.columns else {}
            self.table.warn(f"{quantity.heading!r} is not used as the quantity.")

    def _work_orders(self, column: Column) -> tuple[Integers, Integers, Integers]:
        """Each record's job, and each job's part and text. An order for two parts is two jobs."""
        records, blank = self.records, column.blank
        for record in self.steps[blank[self.steps]][:1]:
            raise self.table.error(
                f"{column.heading!r} is blank. Fill it in, or give --job-column none.",
                int(column.rows[record]),
                column.position,
            )
        first: dict[str, int] = {}
        for code, text in enumerate(column.texts):
            check_calculated(self.table, text)
            first.setdefault(text, code)
        codes, count = np.array([first[text] for text in column.texts]), len(column.texts)
        keys, job = np.unique(records.owner * count + codes[column.codes], return_inverse=True)
        steps, machines = self.steps, len(records.machines.names)

        def one_machine_each(group: Integers) -> bool:
            place = np.zeros(group.max() + 1, dtype=np.int64)
            place[group[steps]] = records.machine[steps]
            return bool((place[group[steps]] == records.machine[steps]).all())

        if machines and one_machine_each(job) and not one_machine_each(records.owner):
            raise self.table.error(
                f"each {column.heading!r} stays on one machine, so that column names operations "
                "and not work orders. Give --job-column another column, or none."
            )
        return job, keys // count, keys % count

    def _hours(self, volume: Floats) -> Floats | None:
        """Each record's hours, for its job's whole volume; None if the file has no times."""
        columns, options, found = self.columns, self.options, []
        for role in (role for role in headings.TIMES if role in columns):
            column = columns[role]
            units = columns.get("setup_unit") if role == "setup" else None
            units = None if headings.unit(column.heading) else units or columns.get("run_unit")
            hours = durations.hours(column, units, options)
            role = "run" if role == "time" and "base" in columns else role
            if role == "time" and (volume != 1).any():
                raise self.table.error(
                    f"{column.heading!r} could be the time for one piece or for the whole row. "
                    "Name it with --run-column for the first, or --duration-column for the second."
                )
            if role == "run":
                hours = hours * volume[self.job] / self._pieces()
            if role != "setup" and (gaps := column.blank[self.steps]).any() and not gaps.all():
                row = column.rows[self.steps][gaps.argmax()]
                self.remarks.append(
                    f"{column.heading!r} is blank for {counted(int(gaps.sum()), 'step')}, "
                    f"the first in row {row}, and counts as 0 there."
                )
            found.append(hours)
        return np.sum(found, axis=0) if found and np.any(found) else None

    def _pieces(self) -> Floats | float:
        """The number of pieces that each record's run time is for."""
        if not (base := self.columns.get("base")):
            return 1.0
        values = numbers(base, self.options.decimal, "base quantity")
        for code, text in enumerate(base.texts):
            if text and np.isnan(values[code]):
                raise base.error(f"the base quantity {text!r} is not a number.", code)
        return np.where(values > 0, values, 1)[base.codes]
