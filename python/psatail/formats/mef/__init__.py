"""The Open-PSA Model Exchange Format.

Beyond the schema, the reader takes these dialects: the root `<open-psa>`; definitions directly
under the root or as the root; any expression or `<frequency>` in an initiating event; `<true/>`,
`<false/>`, `<mission-time/>`, and `bool` for `constant`; any `type` of substitution; a beta factor
at any level from 2; the parts of a common-cause group in any order; repeated arguments, gates with
one argument, and `atleast` with any `min`; and names of any form. XInclude may have a `fallback`,
and an `xpointer` that is a plain path or `element()`. A DOCTYPE may name a DTD, which is never
read.
"""
