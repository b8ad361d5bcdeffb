"""Keep a lifecycle request that does not fit the node's state away from rclpy."""

from collections.abc import Callable

from lifecycle_msgs.srv import ChangeState
from rclpy.lifecycle import LifecycleNode


def refuse_invalid_transitions(node: LifecycleNode, warn: Callable[[str, str], None]) -> None:
    """Answer such a request with failure. On Humble and Jazzy, rclpy raises and never answers.

    Args:
        warn: Takes an event's code and message.
    """
    service = next(item for item in node.services if item.srv_type is ChangeState)
    change_state, machine = service.callback, node._state_machine

    def serve(request: ChangeState.Request, response: ChangeState.Response) -> ChangeState.Response:
        asked = request.transition.label or request.transition.id
        if any(asked in (number, label) for number, label, *_ in machine.available_transitions):
            return change_state(request, response)
        state = machine.current_state[1]
        warn("transition_refused", f"there is no transition {asked} from the state {state}")
        response.success = False
        return response

    service.callback = serve
