% Hours to spare: this file adds to copies.mzn under --objective moves, exceptions or travel, unless
% --max-utilisation is given or copies.mzn is rewritten.
%
% Those objectives gain by filling one machine to the brim while its twin has time, and the queue
% at a full machine has no end. So a station takes at most 90% of its hours or, if that is more,
% halfway from its type's own load to full.

% That share of machine_hours, in steps: there are fill_steps in one hour_unit.
int: fill_steps;
array[ANY_MACHINE] of int: fillable_hours;

constraint forall(
    t in MACHINE_TYPE where fill_steps * sum(i in tasks_of[t])(task_hours[i]) >
        min(m in machines_of[t])(fillable_hours[m]),
    c in WORKPLACE where exists(m in machines_of[t])(c in dom(workplace[m]))
)(
    fill_steps * sum(i in tasks_of[t])(task_hours[i] * (work_cell[i] = c)) <=
    sum(m in machines_of[t])(fillable_hours[m] * (workplace[m] = c))
);
