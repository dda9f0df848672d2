// Feeds edgehar from Android's SensorManager. It has been compiled and run against stand-ins for
// Android's classes, and never on a phone.
//
//   Recognizer recognizer = new Recognizer(bytesOfActivityOnnx, bytesOfPositionOnnx);
//   PhoneSensors sensors = new PhoneSensors(recognizer, p -> show(p.activity, p.steps));
//   sensors.start(getSystemService(SensorManager.class));
//
// Android gives no samples to an app in the background, so start it from a foreground service.

import android.hardware.Sensor;
import android.hardware.SensorEvent;
import android.hardware.SensorEventListener;
import android.hardware.SensorManager;
import edgehar.Recognizer;
import java.util.function.Consumer;

public final class PhoneSensors implements SensorEventListener {
  private static final int PERIOD_US = 20_000;

  private final Recognizer recognizer;
  private final Consumer<Recognizer.Prediction> onPrediction;
  private double[] gyro;

  public PhoneSensors(Recognizer recognizer, Consumer<Recognizer.Prediction> onPrediction) {
    this.recognizer = recognizer;
    this.onPrediction = onPrediction;
  }

  public void start(SensorManager manager) {
    for (int type : new int[] {Sensor.TYPE_ACCELEROMETER, Sensor.TYPE_GYROSCOPE}) {
      Sensor sensor = manager.getDefaultSensor(type);
      if (sensor != null) manager.registerListener(this, sensor, PERIOD_US);
    }
  }

  // Android's units are edgehar's, but for the nanoseconds.
  @Override
  public void onSensorChanged(SensorEvent event) {
    double[] axes = {event.values[0], event.values[1], event.values[2]};
    if (event.sensor.getType() == Sensor.TYPE_GYROSCOPE) {
      gyro = axes;
    } else {
      recognizer.push("phone", new double[] {event.timestamp / 1e9}, axes, gyro).forEach(onPrediction);
    }
  }

  @Override
  public void onAccuracyChanged(Sensor sensor, int accuracy) {}
}
