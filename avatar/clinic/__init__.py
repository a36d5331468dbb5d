"""Clinical records: people, exercise plans, pain ratings and the clinic-home file exchange.

`people` owns each person's folder, in which `plans` and `courses` store what a therapist
prescribes. `plan_file` carries plans home and `results_file` carries sessions back, both through
`encryption`. The screens, workflows and reports call this package.
"""
