import pytest

from seabed_mapper.algorithms.geodata.plain_xml import Element, elements_in


def test_elements_come_in_order_with_their_own_text():
    text = '\n<n:a xmlns:n="urn:x">1<n:b id="7">R&amp;D</n:b>2</n:a>'
    assert elements_in(text) == [Element("a", {"xmlns:n": "urn:x"}, "12"), Element("b", {"id": "7"}, "R&D")]


@pytest.mark.parametrize("text", ["<a><b>", '<!DOCTYPE a [<!ENTITY e "sand">]><a>&e;</a>'])
def test_a_cut_file_and_a_declared_entity_are_refused(text):
    with pytest.raises(ValueError, match=r"no element found|entity"):
        elements_in(text)
