// The native methods of edgehar/Recognizer.java.

#include <jni.h>
#include <stdio.h>
#include <string.h>

#include "edgehar.h"

#define METHOD(result, name) JNIEXPORT result JNICALL Java_edgehar_Recognizer_##name

static void *address(JNIEnv *env, jobject buffer) {
  return buffer ? (*env)->GetDirectBufferAddress(env, buffer) : NULL;
}

// As bytes, since JNI's own UTF-8 is not quite the usual one.
static jbyteArray text(JNIEnv *env, const char *letters) {
  if (!letters) return NULL;
  const jsize size = (jsize)strlen(letters);
  jbyteArray bytes = (*env)->NewByteArray(env, size);
  if (bytes) (*env)->SetByteArrayRegion(env, bytes, 0, size, (const jbyte *)letters);
  return bytes;
}

METHOD(void, load)(JNIEnv *env, jclass type, jbyteArray file, jobject model) {
  const char *problem = "only the int8 `compact`, `voting` and `extended` networks run here";
  const char *damage = NULL;
  jbyte *content = (*env)->GetByteArrayElements(env, file, NULL);
  if (!content) return;
  edgehar_load(content, (size_t)(*env)->GetArrayLength(env, file), NULL, 0, address(env, model),
               (size_t)(*env)->GetDirectBufferCapacity(env, model), &damage);
  (*env)->ReleaseByteArrayElements(env, file, content, JNI_ABORT);
  if (!damage && edgehar_number(address(env, model), "has_network") != 0) return;
  char message[256];
  (void)snprintf(message, sizeof message,
                 "Cannot use the model: %s. Give an .onnx file of edgehar's.",
                 damage ? damage : problem);
  (*env)->ThrowNew(env, (*env)->FindClass(env, "java/lang/IllegalArgumentException"), message);
}

METHOD(jbyteArray, label)(JNIEnv *env, jclass type, jobject model, jint index) {
  return text(env, edgehar_name(address(env, model), "labels", index));
}

METHOD(jint, init)(JNIEnv *env, jclass type, jobject state, jobject model, jobject detector) {
  const edgehar_settings settings = {.model = address(env, model),
                                     .detector = address(env, detector)};
  const size_t room = state ? (size_t)(*env)->GetDirectBufferCapacity(env, state) : 0;
  const size_t size = edgehar_init(address(env, state), room, &settings);
  return size <= INT32_MAX ? (jint)size : -1;
}

METHOD(jboolean, attach)
(JNIEnv *env, jclass type, jobject state, jint device, jbyteArray position) {
  jbyte *name = position ? (*env)->GetByteArrayElements(env, position, NULL) : NULL;
  const bool is_known = edgehar_attach(address(env, state), device, (const char *)name);
  if (name) (*env)->ReleaseByteArrayElements(env, position, name, JNI_ABORT);
  return is_known;
}

METHOD(void, detach)(JNIEnv *env, jclass type, jobject state, jint device) {
  edgehar_detach(address(env, state), device);
}

static jmethodID method(JNIEnv *env, jobject self, const char *name, const char *signature) {
  return (*env)->GetMethodID(env, (*env)->GetObjectClass(env, self), name, signature);
}

static void tell(JNIEnv *env, jobject self, const char *name, int device, const char *letters) {
  jbyteArray bytes = (*env)->ExceptionCheck(env) ? NULL : text(env, letters);
  jmethodID callback = (*env)->ExceptionCheck(env) ? NULL : method(env, self, name, "(I[B)V");
  if (callback) (*env)->CallVoidMethod(env, self, callback, device, bytes);
}

static void report(JNIEnv *env, jobject self, const edgehar_prediction *p) {
  const float numbers[] = {p->confidence, p->novelty, p->cadence, p->intensity_mg, p->unmoved_s};
  const jsize count = sizeof numbers / sizeof *numbers;
  jfloatArray array = (*env)->NewFloatArray(env, count + EDGEHAR_MAX_LABELS);
  jbyteArray posture = array ? text(env, p->posture) : NULL;
  if ((*env)->ExceptionCheck(env)) return;
  (*env)->SetFloatArrayRegion(env, array, 0, count, numbers);
  (*env)->SetFloatArrayRegion(env, array, count, EDGEHAR_MAX_LABELS, p->probabilities);
  jmethodID callback = method(env, self, "onPrediction", "(DJIIZ[B[F)V");
  if (!callback) return;
  (*env)->CallVoidMethod(env, self, callback, p->time_s, (jlong)p->steps, p->reps, p->label,
                         (jboolean)p->is_worn, posture, array);
  for (int n = 0; n < p->sensor_count; n++) {
    tell(env, self, "onSensor", p->sensors[n].device, p->sensors[n].position);
  }
}

static bool has_room(JNIEnv *env) {
  return !(*env)->ExceptionCheck(env) && (*env)->PushLocalFrame(env, 4 * EDGEHAR_MAX_DEVICES) == 0;
}

// Polls to the end even if Java has thrown, so that the core lets go of the samples.
static void poll_all(JNIEnv *env, jobject self, edgehar *recognizer) {
  edgehar_prediction prediction = {0};
  char warning[2048];
  while (edgehar_poll(recognizer, &prediction, 1)) {
    if (!has_room(env)) continue;
    report(env, self, &prediction);
    (*env)->PopLocalFrame(env, NULL);
  }
  for (int n = 0;
       (n = edgehar_take_warning(recognizer, warning, sizeof warning)) >= 0 && has_room(env);) {
    tell(env, self, "onWarning", n, warning);
    (*env)->PopLocalFrame(env, NULL);
  }
}

METHOD(void, push)
(JNIEnv *env, jobject self, jobject state, jint device, jdoubleArray time, jdoubleArray acc,
 jdoubleArray gyro, jdoubleArray mag) {
  jdoubleArray arrays[4] = {time, acc, gyro, mag};
  jdouble *values[4] = {NULL};
  const jsize count = (*env)->GetArrayLength(env, time);
  for (int n = 0; n < 4 && !(*env)->ExceptionCheck(env); n++) {
    if (arrays[n]) values[n] = (*env)->GetDoubleArrayElements(env, arrays[n], NULL);
  }
  edgehar *recognizer = (*env)->ExceptionCheck(env) ? NULL : address(env, state);
  if (recognizer &&
      edgehar_push(recognizer, device, count, values[0], values[1], values[2], values[3])) {
    poll_all(env, self, recognizer);
  }
  for (int n = 0; n < 4; n++) {
    if (values[n]) (*env)->ReleaseDoubleArrayElements(env, arrays[n], values[n], JNI_ABORT);
  }
}

METHOD(void, flush)(JNIEnv *env, jobject self, jobject state) {
  edgehar_flush(address(env, state));
  poll_all(env, self, address(env, state));
}
