package edgehar;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.logging.Logger;

/** Recognises one wearer's activity from the samples of any number of devices. */
public final class Recognizer {
  static {
    System.loadLibrary("edgehar_jni");
  }

  /** The wearer's activity in the window that ends at {@code time}. The fields are Python's. */
  public static final class Prediction {
    public double time;
    public String activity;
    public float confidence, novelty, intensityMg, unmovedS;
    public long steps;
    public boolean worn;
    /** Steps, pedal turns or repetitions a minute, or null. */
    public Float cadence;
    /** So far in this bout of a repeated exercise, or null. */
    public Integer reps;
    /** Null if no sensor tells. */
    public String posture;
    public final Map<String, Float> probabilities = new LinkedHashMap<>();
    /** Each device that counted, with its position, or null while that is not known. */
    public final Map<String, String> positions = new LinkedHashMap<>();
  }

  private static final Logger LOG = Logger.getLogger("edgehar");

  // The core's memory is Java's, so there is nothing to close.
  private final ByteBuffer model, detector, state;
  private final List<String> labels = new ArrayList<>();
  private final String[] devices = new String[32];
  private List<Prediction> ready = new ArrayList<>();

  /**
   * @param model the content of an .onnx file, such as edgehar's activity.onnx
   * @param detector that of position.onnx, or null to detect no positions
   */
  public Recognizer(byte[] model, byte[] detector) {
    this.model = loaded(model);
    this.detector = detector == null ? null : loaded(detector);
    if (detector != null && !labelsOf(this.detector).contains("no_gait")) {
      throw new IllegalArgumentException("That is no position detector. Give position.onnx.");
    }
    labels.addAll(labelsOf(this.model));
    state = ByteBuffer.allocateDirect(init(null, this.model, this.detector));
    init(state, this.model, this.detector);
  }

  /** Says where a device is worn, as "wrist" or "left_foot". With null, it is detected. */
  public synchronized void attach(String device, String position) {
    byte[] name = position == null ? null : (position + '\0').getBytes(StandardCharsets.UTF_8);
    if (!attach(state, number(device), name)) {
      throw new IllegalArgumentException(
          "Unknown position " + position + ". Use wrist, thigh, chest, waist, ankle, foot or one "
              + "of the model's slots, with an optional left_ or right_.");
    }
  }

  /** Forgets a device at once, so that no prediction waits for it. */
  public synchronized void detach(String device) {
    for (int number = 0; number < devices.length; number++) {
      if (device.equals(devices[number])) {
        detach(state, number);
        devices[number] = null;
      }
    }
  }

  /**
   * Takes any number of samples, and returns the predictions that they complete.
   *
   * @param time seconds on a clock that all devices share
   * @param acc x, y and z of each sample in turn, in m/s^2 with gravity
   * @param gyro the same in rad/s, or null
   */
  public List<Prediction> push(String device, double[] time, double[] acc, double[] gyro) {
    return push(device, time, acc, gyro, null);
  }

  /** The same, for a model that reads a magnetometer. */
  public synchronized List<Prediction> push(
      String device, double[] time, double[] acc, double[] gyro, double[] mag) {
    for (double[] axes : new double[][] {Objects.requireNonNull(acc, "acc"), gyro, mag}) {
      if (axes != null && axes.length != 3L * time.length) {
        throw new IllegalArgumentException("Give an x, a y and a z for each time.");
      }
    }
    push(state, number(device), time, acc, gyro, mag);
    return taken();
  }

  /** At the end of the samples, returns the predictions that were waiting for more. */
  public synchronized List<Prediction> flush() {
    flush(state);
    return taken();
  }

  private List<Prediction> taken() {
    List<Prediction> predictions = ready;
    ready = new ArrayList<>();
    return predictions;
  }

  private int number(String device) {
    int free = -1;
    for (int number = devices.length - 1; number >= 0; number--) {
      if (device.equals(devices[number])) return number;
      if (devices[number] == null) free = number;
    }
    if (free < 0) throw new IllegalStateException("There are 32 devices. Detach one first.");
    devices[free] = device;
    return free;
  }

  private static ByteBuffer loaded(byte[] file) {
    ByteBuffer room = ByteBuffer.allocateDirect(2 * file.length + (1 << 20));
    load(file, room);
    return room;
  }

  private static List<String> labelsOf(ByteBuffer model) {
    List<String> names = new ArrayList<>();
    for (byte[] name; (name = label(model, names.size())) != null; ) names.add(text(name));
    return names;
  }

  private static String text(byte[] bytes) {
    return bytes == null ? null : new String(bytes, StandardCharsets.UTF_8);
  }

  // edgehar_jni.c calls these three during a push or a flush.

  private void onPrediction(
      double time, long steps, int reps, int label, boolean worn, byte[] posture, float[] numbers) {
    Prediction prediction = new Prediction();
    prediction.time = time;
    prediction.steps = steps;
    prediction.reps = reps < 0 ? null : Integer.valueOf(reps);
    prediction.activity = label < 0 ? "unknown" : labels.get(label);
    prediction.worn = worn;
    prediction.posture = text(posture);
    prediction.confidence = numbers[0];
    prediction.novelty = numbers[1];
    prediction.cadence = numbers[2] > 0 ? Float.valueOf(numbers[2]) : null;
    prediction.intensityMg = numbers[3];
    prediction.unmovedS = numbers[4];
    for (int n = 0; n < labels.size(); n++) prediction.probabilities.put(labels.get(n), numbers[5 + n]);
    ready.add(prediction);
  }

  private void onSensor(int device, byte[] position) {
    ready.get(ready.size() - 1).positions.put(devices[device], text(position));
  }

  private void onWarning(int device, byte[] text) {
    LOG.warning("Device \"" + devices[device] + "\" " + text(text));
  }

  private static native void load(byte[] file, ByteBuffer model);

  private static native byte[] label(ByteBuffer model, int index);

  private static native int init(ByteBuffer state, ByteBuffer model, ByteBuffer detector);

  private static native boolean attach(ByteBuffer state, int device, byte[] position);

  private static native void detach(ByteBuffer state, int device);

  private native void push(
      ByteBuffer state, int device, double[] time, double[] acc, double[] gyro, double[] mag);

  private native void flush(ByteBuffer state);
}
