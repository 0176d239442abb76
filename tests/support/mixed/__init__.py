"""Small models that mix all features, and brute force to check what `relang` says of them.

| File         | Job                                             | To extend it                                    |
| `values`     | exact numbers, unknowns and expressions         |                                                 |
| `moments`    | times, and the maintenance before them          |                                                 |
| `laws`       | the chances and flows of a component's states   | a law is a class                                |
| `parts`      | the parts of a component that is tested         |                                                 |
| `chains`     | Markov chains, and the first time of an event   |                                                 |
| `system`     | components, events and their truth tables       |                                                 |
| `joint`      | the linear programme of a `dependent` group     |                                                 |
| `oracle`     | each measure, for given values of the unknowns  | a measure is a function                         |
| `search`     | a measure's range over the unknowns             |                                                 |
| `numbers`    | draws values                                    |                                                 |
| `components` | draws components, common causes and chains      | a law is a `by_` method, named in `WEIGHTS`     |
| `generator`  | draws the logic, and so the whole model         | a feature is a method of `Draft`                |
| `claims`     | asks `relang`, and compares ranges and verdicts |                                                 |
| `checker`    | the questions for each kind of query            | a query is a `check_` method, named in `KINDS`  |
| `cutoffs`    | those on `cutoff`, `mcub` and `rare_event`      |                                                 |

Only `claims` imports `relang`, and only its public names. Many answers are cut short by their time limit, so a fault
may show on only some runs of its seed.
"""
