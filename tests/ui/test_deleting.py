import gc
import weakref

from qgis.PyQt.QtCore import QCoreApplication, QEvent, QObject

from seabed_mapper.ui.deleting import delete_later


def test_the_python_half_lives_just_as_long_as_the_qt_half(qgis_app):
    parent = QObject()
    child = QObject(parent)
    child.itself = child
    alive = weakref.ref(child)
    delete_later(child)
    del child
    gc.collect()
    assert alive() is not None
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    assert alive() is None and not parent.children()
