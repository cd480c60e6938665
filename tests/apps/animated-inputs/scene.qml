// One thing moves by each of Qt Quick's clocks: the GUI thread's animations, the render thread's, a timer and the date.
import QtQuick
import QtQuick.Window

Window {
    width: 240; height: 160; visible: true; color: "navy"

    Rectangle {
        width: 60; height: 60; y: 50; color: "orange"; antialiasing: true
        NumberAnimation on x { from: 0; to: 180; duration: 2000; loops: Animation.Infinite }
        RotationAnimator on rotation { from: 0; to: 360; duration: 3000; loops: Animation.Infinite }
    }
    Text {
        id: label
        color: "white"
        Timer { interval: 70; running: true; repeat: true; onTriggered: label.text = Date.now() % 100000 }
    }
}
