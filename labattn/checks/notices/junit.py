"""A check as JUnit XML: a test case for each of its three judgements."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from labattn.checks.notices.status import Ending
from labattn.report.text import printable

_NOT_JUDGED = {
    "agreement": "The methods were not compared.",
    "conformity": "The DUT was not judged against a specification.",
    "history": "The baseline does not have enough good runs yet.",
}
# Inconclusive is not "skipped", which CI servers show as green; nor is it a failed device.
_ELEMENTS = {"fail": "failure", "inconclusive": "error"}


def junit_xml(ending: Ending) -> bytes:
    root = Element("testsuites")
    suite = SubElement(root, "testsuite", name=f"labattn check of {ending.subject}", time=f"{ending.seconds:.3f}")

    def case(name: str) -> Element:
        return SubElement(suite, "testcase", classname=ending.subject, name=name)

    if ending.outcome is None:
        SubElement(case("run"), "error", type=ending.result, message=printable(ending.error)).text = ending.message()
    else:
        for name, not_judged in _NOT_JUDGED.items():
            element, judgement = case(name), getattr(ending.outcome.summary, name)
            if judgement is None:
                SubElement(element, "skipped", message=not_judged)
            elif tag := _ELEMENTS.get(judgement.verdict):
                reasons = printable(" ".join(judgement.reasons))
                SubElement(element, tag, type=judgement.verdict, message=reasons).text = ending.message()
    for key, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
        suite.set(key, str(len(suite.findall(f".//{tag}"))))
    root.attrib = {key: suite.attrib[key] for key in ("tests", "failures", "errors", "time")}
    SubElement(suite, "system-out").text = ending.message()
    indent(root)
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"
