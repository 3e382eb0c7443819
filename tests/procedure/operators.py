"""Ways of answering prompts, and plans to answer them for."""

THREE_POINTS = {"frequencies": ["1 GHz", "6 GHz", "12 GHz"]}


def pad_plan(loss_db=10, **keys):
    return {"sweep": THREE_POINTS, "level": "0 dBm", "specification": {"nominal": f"{loss_db} dB"}, **keys}


def amplifier_plan(**keys):
    """The sensor takes 20 dBm, so only the pad and the level keep it safe."""
    return {
        "sweep": THREE_POINTS,
        "level": "-3 dBm",
        "dut": {"max_gain": "21 dB", "max_input": "0 dBm"},
        "specification": {"nominal": "20 dB", "quantity": "gain"},
        "simulation": {"drive": "-15 dBm"},
        **keys,
    }


def careful():
    """Makes a questioned connection again. If the same one is questioned twice running, it goes back."""
    questioned = []

    def answer(request):
        if not request.problem:
            questioned.clear()
        elif questioned:
            return "back"
        else:
            questioned.append(request)
        return "done"

    return answer


def scripted(answers):
    """Gives these answers at the prompts of these numbers, counted from 0, and otherwise "done"."""
    count = iter(range(10_000))
    return lambda request: answers.get(next(count), "done")
