// Recognises activities on an Arduino Nano 33 BLE Rev2, and notifies only the changes.
//
// Each change is a line `ACTIVITY,STEPS` over the Nordic UART service, which any Bluetooth terminal
// shows. Between changes the radio has nothing to send.

#include <ArduinoBLE.h>
#include <Arduino_BMI270_BMM150.h>
#include <edgehar_weights.h>

const int PIECE = 20;  // Bytes that fit any link.

BLEService uart("6E400001-B5A3-F393-E0A9-E50E24DCCA9E");
BLECharacteristic toHost("6E400003-B5A3-F393-E0A9-E50E24DCCA9E", BLENotify, PIECE);

edgehar *recognizer;
const char *notified;  // The activity that the host knows of.
unsigned long lastMs;
double timeS;

void notify(const edgehar_prediction &prediction) {
  char line[128];
  int length = snprintf(line, sizeof line, "%.100s,%ld\n", prediction.activity, (long)prediction.steps);
  for (int sent = 0; sent < length; sent += PIECE) {
    toHost.writeValue((const uint8_t *)line + sent, min(PIECE, length - sent));
  }
  notified = prediction.activity;
}

void setup() {
  while (!IMU.begin() || !BLE.begin()) delay(1000);
  uart.addCharacteristic(toHost);
  BLE.addService(uart);
  BLE.setLocalName("edgehar activity");
  BLE.advertise();
  recognizer = edgehar_start();
}

void loop() {
  BLE.poll();
  if (!toHost.subscribed()) notified = NULL;
  if (!IMU.accelerationAvailable()) return;
  float read[6];
  IMU.readAcceleration(read[0], read[1], read[2]);
  IMU.readGyroscope(read[3], read[4], read[5]);
  double sample[6];  // From g and deg/s.
  for (int n = 0; n < 6; n++) sample[n] = read[n] * (n < 3 ? 9.80665f : 0.0174533f);
  unsigned long nowMs = millis();
  timeS += (nowMs - lastMs) / 1000.0;  // Right even when `millis` wraps, after 49 days.
  lastMs = nowMs;

  edgehar_prediction prediction;
  edgehar_push(recognizer, 0, 1, &timeS, sample, sample + 3, NULL);
  while (edgehar_poll(recognizer, &prediction, 1)) {
    if (toHost.subscribed() && prediction.activity != notified) notify(prediction);
  }
}
