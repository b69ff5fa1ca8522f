"""Verifications as JUnit XML, for CI servers."""

import re
from collections.abc import Sequence
from xml.etree import ElementTree

from .result import Verification


def to_xml(verifications: Sequence[Verification]) -> bytes:
    root = ElementTree.Element("testsuites", name="fircodegen")
    for verification in verifications:
        checks = verification.checks
        suite = ElementTree.SubElement(
            root,
            "testsuite",
            name=verification.name,
            tests=str(len(checks) + len(verification.not_run)),
            failures=str(sum(not check.passed for check in checks)),
            errors="0",
            skipped=str(len(verification.not_run)),
            time=f"{sum(check.seconds for check in checks):.3f}",
        )
        for check in checks:
            case = _add_case(suite, f"{check.name}: {check.ran}", check.seconds)
            detail = _legal("\n".join([check.detail, *check.warnings]))
            if check.passed:
                ElementTree.SubElement(case, "system-out").text = detail
            else:
                ElementTree.SubElement(case, "failure", message=detail.split("\n")[0]).text = detail
            if check.not_run:
                case = _add_case(suite, f"{check.name}: {check.not_run}", 0.0)
                ElementTree.SubElement(case, "skipped", message=_legal(" ".join(check.warnings)))
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="utf-8", xml_declaration=True) + b"\n"


def _add_case(suite: ElementTree.Element, name: str, seconds: float) -> ElementTree.Element:
    return ElementTree.SubElement(
        suite, "testcase", classname=suite.attrib["name"], name=_legal(name), time=f"{seconds:.3f}"
    )


def _legal(text: str) -> str:
    """XML cannot hold most control characters, which compilers' messages may."""
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "?", text)
