// Plays a recording to the Android example through stand-ins for SensorManager, or tries mistakes.

import android.hardware.*;
import edgehar.Recognizer;
import java.io.*;
import java.nio.file.*;
import java.util.*;

public class Play {
  public static void main(String[] words) throws Exception {
    PrintStream out = new PrintStream(System.out, true, "UTF-8");
    byte[] model = Files.readAllBytes(Paths.get(words[0]));
    Recognizer recognizer = new Recognizer(model, Files.readAllBytes(Paths.get(words[1])));
    if (words.length > 2) {
      byte[] other = Files.readAllBytes(Paths.get(words[2]));
      List<Runnable> mistakes = Arrays.asList(
          () -> new Recognizer(other, null),
          () -> new Recognizer(Arrays.copyOf(model, 5000), null),
          () -> new Recognizer(model, model),
          () -> recognizer.attach("phone", "tail"),
          () -> recognizer.push("phone", new double[2], new double[3], null));
      for (Runnable mistake : mistakes) {
        try {
          mistake.run();
        } catch (IllegalArgumentException error) {
          out.println(error.getMessage());
        }
      }
      recognizer.attach("watch", "left_wrist");
      double[] time = new double[300], acc = new double[900];
      for (int n = 0; n < 300; n++) {
        time[n] = n / 50.0;
        acc[3 * n] = 1;
      }
      out.println(recognizer.push("watch", time, acc, null).get(0).positions);
      recognizer.detach("watch");
      out.println(recognizer.flush());
      return;
    }
    java.util.function.Consumer<Recognizer.Prediction> show = p -> out.println(String.join("\t",
        "" + p.time, p.activity, "" + p.steps, p.posture, "" + p.cadence, p.positions.get("phone"),
        "" + p.confidence, "" + p.probabilities.get("still"), "" + p.intensityMg, "" + p.reps));
    SensorManager manager = new SensorManager();
    new PhoneSensors(recognizer, show).start(manager);
    Scanner rows = new Scanner(System.in);
    for (rows.nextLine(); rows.hasNextLine(); ) {
      double[] row = Arrays.stream(rows.nextLine().split(",")).mapToDouble(Double::valueOf).toArray();
      for (int at : new int[] {4, 1}) {  // Each type's number is its first column, as it happens.
        SensorEvent event = new SensorEvent();
        event.sensor = manager.getDefaultSensor(at);
        event.timestamp = Math.round(row[0] * 1e9);
        event.values = new float[] {(float) row[at], (float) row[at + 1], (float) row[at + 2]};
        manager.listeners.get(at).onSensorChanged(event);
      }
      if (row[0] % 100 == 0) System.gc();
    }
    recognizer.flush().forEach(show);
  }
}
