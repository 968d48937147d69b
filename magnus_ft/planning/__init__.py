"""From a problem and an error to the cheapest plan, and from a plan to its Bloq.

`planner` holds the entry points. It asks `search` for the best circuit among those that `methods`
offer and `circuits` build, and returns one of `plans`. `sweep` does that at many points. This
package may import `simulation`, for a method's checks, and every layer below that.
"""
